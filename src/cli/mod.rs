//! The command line: parses arguments, calls a job and prints. One file a command.

mod check;
mod encode;
mod export;
mod farm;
mod new;
mod options;
mod render;
mod report;
mod sheet;
mod signals;
mod verify;
mod warm;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::report::{check_printed, print, print_error, print_refusal, track};
use crate::job::Error;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Renders vehicle dust, dunes, wheel tracks and smoke from a scene file to frames and video
#[derive(Parser)]
#[command(name = "dustreel", version, long_version = LONG_VERSION, after_help = GETTING_STARTED)]
enum Command {
    Render(render::RenderArguments),
    Encode(encode::EncodeArguments),
    Verify(verify::VerifyArguments),
    Check(check::CheckArguments),
    Export(export::ExportArguments),
    Sheet(sheet::SheetArguments),
    Farm(farm::FarmArguments),
    Warm(warm::WarmArguments),
    New(new::NewArguments),
    /// Print the JSON Schema of scene files, for editors
    Schema,
    /// Print a script that completes dustreel's arguments in a shell
    Completions {
        shell: clap_complete::Shell,
    },
}

const LONG_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (build ", env!("DUSTREEL_BUILD"), ")");
const GETTING_STARTED: &str = "To begin: dustreel new shot && dustreel render shot.toml";

impl Command {
    fn run(self) -> Result<ExitCode, Error> {
        match self {
            Self::Render(arguments) => arguments.run()?,
            Self::Encode(arguments) => arguments.run()?,
            Self::Verify(arguments) => return Ok(if arguments.run()? { ExitCode::SUCCESS } else { FAILED.into() }),
            Self::Check(arguments) => arguments.run()?,
            Self::Export(arguments) => arguments.run()?,
            Self::Sheet(arguments) => arguments.run()?,
            Self::Farm(arguments) => arguments.run()?,
            Self::Warm(arguments) => arguments.run()?,
            Self::New(arguments) => arguments.run()?,
            Self::Schema => print(crate::scene::json_schema().trim_end()),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "dustreel", &mut script);
                print(String::from_utf8_lossy(&script).trim_end());
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn parse_and_run() -> Result<ExitCode, Error> {
    let arguments = Vec::from_iter(std::env::args_os());
    let code = match Command::try_parse_from(&arguments) {
        Ok(command) => {
            signals::stop_cleanly_on_request();
            command.run()?
        }
        Err(refusal) if refusal.use_stderr() => {
            print_refusal(&refusal, &arguments);
            BAD_INPUT.into()
        }
        Err(help) => {
            track(help.print());
            ExitCode::SUCCESS
        }
    };
    check_printed().map(|()| code)
}

pub fn main() -> ExitCode {
    // A panic has printed itself by now, and a farm should see it as any other failed run.
    match std::panic::catch_unwind(parse_and_run) {
        Ok(Ok(code)) => code,
        Ok(Err(error)) => {
            print_error(&error);
            if error.is_bad_input() { BAD_INPUT } else { FAILED }.into()
        }
        Err(_) => FAILED.into(),
    }
}
