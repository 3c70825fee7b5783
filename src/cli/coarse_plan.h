/* Plans a field's memory before anything large is made. */
#ifndef CLI_COARSE_PLAN_H
#define CLI_COARSE_PLAN_H

#include "command.h"

/* For a large built-in mesh, plans the run on a coarse one. Fails if
 * the run cannot fit, unless it is a dry run. Sets `planned` if that dry run is thereby done. */
exptt_status job_plan_on_coarse_mesh(job *work, bool *planned);

#endif
