//! `dustreel new`

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::report::print;
use crate::job::{Context, Error};

/// The name and text of each file in scenes/, as the build script found them.
const EXAMPLES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// Write NAME.toml from an example scene
#[derive(Args)]
pub struct NewArguments {
    name: PathBuf,
    /// The example to start from
    #[arg(long, value_name = "EXAMPLE", default_value = "rally", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|&(name, _)| name)))]
    from: String,
}

impl NewArguments {
    pub fn run(self) -> Result<(), Error> {
        let mut path = self.name;
        if path.file_name().is_none() {
            return Err(Error::usage(format!("`{}` is not a name for a file", path.display())));
        }
        if path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("toml")) {
            path.add_extension("toml");
        }
        let example = EXAMPLES.iter().find(|(name, _)| name.eq_ignore_ascii_case(&self.from));
        let (_, text) = example.expect("clap accepts only these names");
        match File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes())) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(Error::usage(format!("{} exists already; choose another name", path.display())));
            }
            written => written.or_cannot("write", &path)?,
        }
        print(path.display());
        Ok(())
    }
}
