package runtime

const _O_CLOEXEC = 0x80000

func getpid() int { return 0 }

func fcntl(int32, int32, int32) (result, errno int32) { return 0, 0 }
