//! Tables, plots and files, made from the result types alone.
