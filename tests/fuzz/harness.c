#include "harness.h"

#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static exptt_status parse(exptt_context *context, source input) {
  COLLECTIVE_CALL(call, context);
  fuzz(call.memory, input);
  return call_end(&call);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static exptt_context *context;
  if (!context && (MPI_Init(NULL, NULL) != MPI_SUCCESS ||
                   exptt_context_create(MPI_COMM_SELF, &context) != EXPTT_OK))
    abort();
  exptt_status status = parse(context, (source){"folder/input", (const char *)data, (int64_t)size});
  const char *message = exptt_context_message(context);
  if (status != EXPTT_OK && (status != EXPTT_BAD_INPUT || !*message)) {
    fprintf(stderr, "status %d: %s\n", (int)status, message);
    abort();
  }
  return 0;
}
