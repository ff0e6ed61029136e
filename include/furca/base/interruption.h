#pragma once

// Lets a run stop in good order at a signal or a deadline.

#include <furca/base/communicator.h>

namespace furca
{
/// From now on SIGTERM and SIGINT ask the run to save its progress and stop. A second one of the
/// same kind, a few seconds later, stops it at once.
void catch_stop_signals();

/// The signal that has reached any of these ranks; 0 if none has. Collective.
int stop_signal(const Communicator &ranks);

/// Throws Interrupted if a signal came half a second ago, and the run has not yet reached a place
/// to save its progress. It then resumes from the last save. Collective.
void stop_if_overdue(const Communicator &ranks);
} // namespace furca
