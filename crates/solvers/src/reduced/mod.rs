//! A control problem with its states eliminated.
