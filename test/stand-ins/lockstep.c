/*
 * rtl_fm hands each buffer from thread to thread with no queue, and loses it if the next comes too soon. To play a
 * file through it at full speed, we must know when its workers are idle. A program that preloads the mock finds these
 * two functions before those of the C library, which lets us count the threads that wait.
 */
#include "world.h"
#include <dirent.h>
#include <dlfcn.h>
#include <pthread.h>

#define MAX_WAITS 16

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t all_idle = PTHREAD_COND_INITIALIZER;
static pthread_cond_t *waits[MAX_WAITS];
static int waiting, workers;
static int (*real_wait)(pthread_cond_t *, pthread_mutex_t *);
static int (*real_signal)(pthread_cond_t *);

__attribute__((constructor)) static void find_real_functions(void)
{
	real_wait = dlsym(RTLD_NEXT, "pthread_cond_wait");
	real_signal = dlsym(RTLD_NEXT, "pthread_cond_signal");
}

int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
	pthread_mutex_lock(&lock);
	if (waiting < MAX_WAITS) waits[waiting++] = condition;
	bool is_last = waiting == workers;
	pthread_mutex_unlock(&lock);
	if (is_last) real_signal(&all_idle);
	return real_wait(condition, mutex);
}

int pthread_cond_signal(pthread_cond_t *condition)
{
	pthread_mutex_lock(&lock);
	for (int i = 0; i < waiting; i++)
		if (waits[i] == condition) waits[i] = waits[--waiting];
	pthread_mutex_unlock(&lock);
	return real_signal(condition);
}

/* All threads but the main one, which only sleeps, and the caller. */
static int count_workers(void)
{
	int count = -2;
	DIR *tasks = opendir("/proc/self/task");
	for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
	closedir(tasks);
	return count;
}

void wait_for_workers(void)
{
	pthread_mutex_lock(&lock);
	if (!workers) workers = count_workers();
	while (waiting < workers) real_wait(&all_idle, &lock);
	pthread_mutex_unlock(&lock);
}
