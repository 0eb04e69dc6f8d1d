//! Verdicts, as pure functions of the recorded histories.
