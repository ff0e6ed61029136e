#pragma once

// Declares the exceptions that the program reports to its user.

#include <stdexcept>

namespace furca
{
/// An error that every rank of the communicator at work throws together, so that the job can end in
/// order. Any other exception aborts the job, since the other ranks may be waiting.
class CollectiveError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/// The user's input is at fault. The message is complete: place and cause. Exit status 2.
class InputError : public CollectiveError
{
public:
  using CollectiveError::CollectiveError;
};

/// The computation cannot go on. Exit status 1.
class ComputationError : public CollectiveError
{
public:
  using CollectiveError::CollectiveError;
};

/// One result cannot be had, such as an eigenvalue. Others may be, unlike after a full disk.
class NumericalError : public ComputationError
{
public:
  using ComputationError::ComputationError;
};

/// A signal asked the run to stop, and its progress is saved. Exit status 128 + signal.
struct Interrupted : std::exception {
  explicit Interrupted(int number) : signal(number) {}
  int signal;
};
} // namespace furca
