/* The stated limits. Input beyond them is refused before anything is allocated for it. */
#ifndef BASE_SIZE_LIMITS_H
#define BASE_SIZE_LIMITS_H

enum {
  MODE_LIMIT = 100000,
  RANK_LIMIT = 20000,
  BASIS_SIZE_LIMIT = 2048,
  SUM_VARIANCE_LIMIT = 300,      /* of the exponent of a term */
  CORE_ENTRY_LIMIT = 2000000000, /* of one core */
  LOCAL_NODE_LIMIT = 2000000000  /* on one process */
};

#endif
