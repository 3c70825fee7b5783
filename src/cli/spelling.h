/* Finds the name that a mistyped word was meant to be. */
#ifndef CLI_SPELLING_H
#define CLI_SPELLING_H

/* Start it as (suggestion){.typed = word}, and offer it every name. */
typedef struct {
  const char *typed;
  const char *name; /* the nearest so far */
  double likeness;
} suggestion;

void suggestion_offer(suggestion *nearest, const char *name);

#endif
