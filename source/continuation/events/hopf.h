#pragma once

// Tells the Hopf points among the places where eigenvalues cross the imaginary axis.

#include <furca/continuation/locator.h>

namespace furca
{
/// Takes the complex pairs out of an event's places, and returns the Hopf point that they make, if
/// any.
std::optional<Event> take_hopf_point(Event &event);
} // namespace furca
