/* The runner on a host. On a target, leave this file out and pass your UART's output function. */
#if defined(__unix__) || defined(__APPLE__)
#define HAS_POSIX
#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#endif
#endif

#include <stdio.h>

#include "twr_runner.h"

static void put(char character)
{
    (void)putchar(character);
    if (character == '\n') {
        (void)fflush(stdout); /* so that the log of a crash is whole */
    }
}

#ifdef HAS_POSIX
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

/* Of processor time, so that a pause in a debugger does not count. 0 waits for ever. */
#ifndef TWR_HANG_MILLISECONDS
#define TWR_HANG_MILLISECONDS 1000L
#endif

static bool is_copy;

static void on_signal(int number)
{
    if (number == SIGALRM) {
        twr_runner_interrupt();
    } else if (number != SIGVTALRM || twr_runner_is_stuck()) {
        if (!is_copy) {
            twr_runner_give_up();
        }
        _exit(is_copy ? 255 : 1);
    }
}

static void start_watchdog(void)
{
    const struct timeval period = {TWR_HANG_MILLISECONDS / 1000, TWR_HANG_MILLISECONDS % 1000 * 1000};
    const struct itimerval repeating = {period, period};

    (void)setitimer(ITIMER_VIRTUAL, &repeating, NULL);
}

static void interrupt_soon(void)
{
    const struct itimerval once = {{0, 0}, {0, 20}};

    (void)setitimer(ITIMER_REAL, &once, NULL);
}

static int in_a_copy(int (*run)(int stage), int stage)
{
    const pid_t copy = fork();
    int status = 0;

    if (copy == 0) {
        is_copy = true;
        start_watchdog();
        _exit(run(stage));
    }
    if (copy < 0 || waitpid(copy, &status, 0) != copy) {
        return run(stage);
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : 255;
}

/* The first and the last of three pages. */
static bool protect_ends(char *pages, size_t page, int protection)
{
    return mprotect(pages, page, protection) == 0 && mprotect(pages + 2 * page, page, protection) == 0;
}

int main(void)
{
    static const int signals[] = {SIGALRM, SIGVTALRM, SIGSEGV, SIGBUS, SIGILL, SIGFPE};
    static struct sigaction action;
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    twr_platform_t platform = {in_a_copy, interrupt_soon, NULL, (unsigned)page};
    void *pages = NULL;

    if (posix_memalign(&pages, page, 3 * page) == 0 && protect_ends((char *)pages, page, PROT_NONE)) {
        platform.fenced = (char *)pages + page;
    }
    action.sa_handler = on_signal;
    action.sa_flags = SA_RESTART;
    (void)sigemptyset(&action.sa_mask);
    for (unsigned i = 0; i < sizeof signals / sizeof signals[0]; i++) {
        (void)sigaction(signals[i], &action, NULL);
    }
    start_watchdog();
    const long failed = twr_run_vectors_on(put, &platform);

    if (pages && protect_ends((char *)pages, page, PROT_READ | PROT_WRITE)) {
        free(pages);
    }
    return failed == 0 ? 0 : 1;
}
#else
int main(void)
{
    return twr_run_vectors(put) == 0 ? 0 : 1;
}
#endif
