//! `camstand init`: writes a commented stand file.

use std::path::PathBuf;

use camstand_stand::{EXAMPLES, commented_example};
use serde_json::json;

use crate::args::Common;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    /// The file to write [default: that of --stand, else stand.toml]
    file: Option<PathBuf>,
    #[arg(long, value_name = "NAME", default_value = "rigid", value_parser = EXAMPLES.map(|example| example.0))]
    example: String,
}

pub fn run(args: Args, common: &Common) -> Result {
    let path = match args.file {
        Some(file) => file,
        None => common.stand_path()?,
    };
    let destination = common.claim(&path, &[])?;
    destination.write(commented_example(&args.example)?)?;
    let file = path.display().to_string();
    let example = args.example;
    common.output(
        || json!({ "file": file }),
        || format!("wrote {file}, the {example} example. Edit it to match your stand"),
    )
}
