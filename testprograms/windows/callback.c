//go:build unix

#include <pthread.h>
#include "_cgo_export.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void inTurn(int rounds) {
	for (int i = 0; i < rounds; i++) {
		pthread_mutex_lock(&mutex);
		calledBack();
		pthread_mutex_unlock(&mutex);
	}
}

static void *start(void *unused) {
	inTurn(5);
	return unused;
}

void onNewThread(void) {
	pthread_t thread;
	pthread_create(&thread, 0, start, 0);
	pthread_join(thread, 0);
}
