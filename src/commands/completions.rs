//! `camstand completions`: a shell's completion script.

use clap_complete::Shell;

use crate::console;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    shell: Shell,
}

/// `program` describes the whole command line.
pub fn run(args: Args, mut program: clap::Command) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "camstand", &mut script);
    console::print(&String::from_utf8_lossy(&script))
}
