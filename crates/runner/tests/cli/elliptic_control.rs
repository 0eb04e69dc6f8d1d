//! The kind `elliptic-control`, from file to verdict.
