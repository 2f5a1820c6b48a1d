//! Refusing a command that would write to a file that it reads, or to one file twice.
//!
//! It compares files and not names, so links and redirections count.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use same_file::Handle;

use super::is_standard;
use super::output::{is_descriptor, resolve};

/// The files of a command, each with what messages call it. The path `-` is a standard stream.
#[derive(Default)]
#[must_use]
pub struct Uses {
    inputs: Vec<Use>,
    outputs: Vec<Use>,
}

struct Use {
    name: &'static str,
    path: PathBuf,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The data that a command transforms, or its result. The one may replace the other.
    Data,
    /// A table on standard output, which another output may join there.
    Table,
    Other,
}

/// A regular file that exists, or else the place that a name leads to.
#[derive(PartialEq)]
enum Identity {
    File(Handle),
    Place(PathBuf),
}

impl Identity {
    fn of(path: &Path, standard: fn() -> std::io::Result<Handle>) -> Option<Self> {
        // Opening anything else, such as a named pipe, could wait.
        let handle = match is_standard(path) {
            true => standard()
                .ok()
                .filter(|it| it.as_file().metadata().is_ok_and(|about| about.is_file())),
            false => path.is_file().then(|| Handle::from_path(path).ok()).flatten(),
        };
        let place = || {
            resolve(path).ok().filter(|place| !is_standard(path) && place != Path::new("/dev/null"))
        };
        handle.map(Self::File).or_else(|| place().map(Self::Place))
    }
}

fn uses(
    name: &'static str,
    role: Role,
    paths: impl IntoIterator<Item: AsRef<Path>>,
) -> impl Iterator<Item = Use> {
    paths.into_iter().map(move |path| Use { name, path: path.as_ref().into(), role })
}

impl Uses {
    /// Those of a command that prints its results.
    pub fn printing() -> Self {
        Self { inputs: Vec::new(), outputs: uses("standard output", Role::Table, ["-"]).collect() }
    }

    /// Those of a command that turns an `input` into `outputs`. Each may be missing because it is no file.
    pub fn transforming<'a>(
        input: Option<&Path>,
        outputs: impl IntoIterator<Item = &'a Path>,
    ) -> Self {
        Self {
            inputs: uses("the input", Role::Data, input).collect(),
            outputs: uses("the output", Role::Data, outputs).collect(),
        }
    }

    pub fn reading(
        mut self,
        name: &'static str,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Self {
        self.inputs.extend(uses(name, Role::Other, paths));
        self
    }

    pub fn writing(
        mut self,
        name: &'static str,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Self {
        self.outputs.extend(uses(name, Role::Other, paths));
        self
    }

    pub fn check(self) -> Result<()> {
        if let [first, second, ..] =
            Vec::from_iter(self.inputs.iter().filter(|it| is_standard(&it.path)))[..]
        {
            bail!("{} and {} cannot both come from standard input", first.name, second.name);
        }
        let written =
            Vec::from_iter(self.outputs.iter().map(|it| Identity::of(&it.path, Handle::stdout)));
        let has_one_result = self.outputs.iter().filter(|it| it.role == Role::Data).count() == 1;
        for input in &self.inputs {
            let Some(read @ Identity::File(_)) = Identity::of(&input.path, Handle::stdin) else {
                continue;
            };
            let clashing =
                self.outputs.iter().zip(&written).filter(|(_, it)| it.as_ref() == Some(&read));
            for (output, _) in clashing {
                let is_draft = !is_standard(&output.path) && !is_descriptor(&output.path);
                let is_own_result =
                    has_one_result && input.role == Role::Data && output.role == Role::Data;
                ensure!(is_draft && is_own_result, output.clash_with(input));
            }
        }
        for (index, output) in self.outputs.iter().enumerate() {
            for (earlier, identity) in self.outputs[..index].iter().zip(&written) {
                let clashes = match is_standard(&earlier.path) && is_standard(&output.path) {
                    true => earlier.role != Role::Table,
                    false => identity.is_some() && *identity == written[index],
                };
                ensure!(!clashes, output.clash_with(earlier));
            }
        }
        Ok(())
    }
}

impl Use {
    /// For an output.
    fn clash_with(&self, other: &Self) -> String {
        let named = [&self.path, &other.path].into_iter().find(|path| !is_standard(path));
        let file = named.map_or("this one".into(), |path| path.display().to_string());
        format!("{} needs a file of its own: {file} is {} too", self.name, other.name)
    }
}

/// Whether an `output` is the regular file that is the `input`.
pub fn is_same(input: &Path, output: &Path) -> bool {
    let read = Identity::of(input, Handle::stdin);
    matches!(read, Some(Identity::File(_))) && read == Identity::of(output, Handle::stdout)
}
