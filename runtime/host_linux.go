package runtime

const _O_CLOEXEC = 0x80000

func getpid() int { return 0 }
