//! The kind `composite`, from file to verdict.
