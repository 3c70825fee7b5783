/* exptt: functions of high-dimensional tensor trains, with an error estimate.
 *
 * Include this header alone. Throughout the interface:
 * - A "collective" function is called by every process of the context's communicator, with the
 *   same arguments except for rows that belong to nodes. It returns the same status on all.
 * - A "local" function does not communicate.
 * - Arrays are in row-major order, and sizes are 64-bit.
 * - A function that fails makes no handle, and exptt_context_message says why. It may have added to
 *   its report, or written to its output arrays.
 * - A destroy function takes the handle's address, accepts a null handle, and clears it. */
#ifndef EXPTT_EXPTT_H
#define EXPTT_EXPTT_H

#include <exptt/context.h>
#include <exptt/field.h>
#include <exptt/files.h>
#include <exptt/fit.h>
#include <exptt/flow.h>
#include <exptt/function.h>
#include <exptt/holonomic.h>
#include <exptt/likelihood.h>
#include <exptt/mesh.h>
#include <exptt/posterior.h>
#include <exptt/report.h>
#include <exptt/settings.h>
#include <exptt/stats.h>
#include <exptt/train.h>

#endif
