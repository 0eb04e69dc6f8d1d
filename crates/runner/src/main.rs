//! The `meshwise` command.

fn main() -> std::process::ExitCode {
    meshwise::command_line()
}
