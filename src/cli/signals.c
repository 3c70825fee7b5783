#include "signals.h"

#include "job.h"

#include <signal.h>

static exptt_context *volatile running;
static volatile sig_atomic_t can_resume, was_warned, was_told_to_end;

void abandon_outputs(void) {
  exptt_outputs_abandon(running);
}

static void on_signal(int number) {
  if (number == SIGUSR1 || (number == SIGTERM && can_resume)) {
    was_warned = 1;
    was_told_to_end |= number == SIGTERM;
    if (can_resume)
      exptt_context_interrupt(running);
    return;
  }
  abandon_outputs();
  signal(number, SIG_DFL);
  raise(number);
}

void catch_signals(void) {
  static const int numbers[] = {SIGUSR1, SIGTERM, SIGINT, SIGHUP};
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART}, earlier;
  sigemptyset(&action.sa_mask);
  /* nohup, and a shell's background jobs, ignore the last two on purpose. */
  for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++)
    if (i < 2 || (sigaction(numbers[i], NULL, &earlier) == 0 && earlier.sa_handler != SIG_IGN))
      sigaction(numbers[i], &action, NULL);
  /* A caller may have held the warning back until now. */
  sigaddset(&action.sa_mask, SIGUSR1);
  sigprocmask(SIG_UNBLOCK, &action.sa_mask, NULL);
  /* A limit on file sizes is then an error like a full disk. */
  signal(SIGXFSZ, SIG_IGN);
}

void direct_signals(exptt_context *context, bool has_checkpoint) {
  running = context;
  can_resume = has_checkpoint;
  if (has_checkpoint && was_warned)
    exptt_context_interrupt(context);
}

exptt_status job_end_checkpoints(job *work, const char *phase) {
  if (work->keeps_checkpoint && phase)
    TRY(job_note(work, "note: %s keeps no checkpoint, and goes on until it is done", phase));
  can_resume = work->keeps_checkpoint = false;
  if (phase && was_told_to_end)
    raise(SIGTERM);
  return EXPTT_OK;
}
