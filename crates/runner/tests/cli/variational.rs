//! The kind `variational`, from file to verdict.
