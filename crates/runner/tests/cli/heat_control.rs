//! The kind `heat-control`, from file to verdict.
