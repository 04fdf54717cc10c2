/* No thread outlives igmd_run. Link with --wrap=pthread_create, which here makes each thread slow to exit. */
#define _GNU_SOURCE
#include <igmd.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

static pthread_key_t key;
static atomic_int started, ended;
static void *(*work)(void *);

static void end_slowly(void *unused) {
    (void)unused;
    usleep(50000);
    ended++;
}

static void *work_and_linger(void *argument) {
    pthread_setspecific(key, &key);
    return work(argument);
}

int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*given)(void *), void *argument) {
    work = given;
    started++;
    return __real_pthread_create(thread, attributes, work_and_linger, argument);
}

int main(void) {
    enum { COUNT = 4000 };
    static double h[4 * COUNT];
    igmd_input input = {h, 4 * COUNT, IGMD_F64, 0, 0, 0};
    igmd_output output = {0};
    igmd_plan *plan;
    pthread_key_create(&key, end_slowly);
    if (igmd_plan_new(2, 2, "threads=2", &plan, NULL) || igmd_run(plan, COUNT, &input, &output, NULL)) return 1;
    printf("threads started: %d, ended: %d\n", started, ended);
    return started != 1 || ended != 1;
}
