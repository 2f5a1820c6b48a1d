//! The standard set of points. `docs/performance.md` names their parameters.

use anyhow::Result;
use bdlrpc::net::Preset;
use bdlrpc::{Algorithm, Backend, Code, Family};

use super::machine;
use super::point::{Layout, Operation, Point, name_of};
use crate::terminal::counted;

struct Suite {
    /// The backend of every point that does not name its own.
    backend: Backend,
    group: &'static str,
    points: Vec<Point>,
}

pub fn points(backend: Backend) -> Result<Vec<Point>> {
    let mut suite = Suite { backend, group: "", points: Vec::new() };
    let paper = Code::builder(37, 32, 16, 2).alpha_x().build()?;
    suite.workloads(&paper)?;
    suite.backends(&paper);
    suite.decoders()?;
    suite.batch_sizes(&paper);
    suite.threads(&paper);
    suite.layouts(&paper);
    suite.network();
    Ok(suite.points)
}

impl Suite {
    fn add(&mut self, label: impl ToString, code: &Code, rank: usize) -> &mut Point {
        let point = Point::new(code, rank, self.backend);
        self.points.push(Point { group: self.group, label: label.to_string(), ..point });
        self.points.last_mut().expect("it was just added")
    }

    fn workloads(&mut self, paper: &Code) -> Result<()> {
        self.group = "Workloads";
        let deep = Code::builder(61, 32, 16, 5).alpha_x().build()?;
        let wide = Code::builder(127, 64, 32, 3).alpha_x().build()?;
        self.add("light", paper, 1);
        self.add("paper-5", paper, 5);
        self.add("paper-8", paper, 8);
        self.add("small", &Code::builder(32, 32, 16, 3).alpha_x().build()?, 4);
        self.add("deep", &deep, 5);
        self.add("beyond", &deep, 7).words = Some(512);
        self.add("wide", &wide, 12).words = Some(4096);
        let bundles = self.add("wide, bundles of 8", &wide, 12);
        bundles.words = Some(4096);
        bundles.decoding.limits.interleave.order = 8;
        let short = Code::builder(67, 32, 16, 2).family(Family::Classical).build()?;
        self.add("classical", &short, 5).decoding.decoder = Algorithm::Classical;
        let key = Code::builder(67, 166, 83, 8).family(Family::Classical).build()?;
        let rollo = self.add("rollo", &key, 7);
        rollo.words = Some(2048);
        rollo.decoding.decoder = Algorithm::Classical;
        self.add("q4", &Code::builder(30, 32, 16, 2).q(4).alpha_x().build()?, 5).words = Some(256);
        self.add("q16", &Code::builder(24, 32, 16, 2).q(16).alpha_x().build()?, 5).words =
            Some(256);
        Ok(())
    }

    fn backends(&mut self, paper: &Code) {
        self.group = "Backends, at paper-5";
        for backend in Backend::available() {
            self.add(backend, paper, 5).backend = backend;
        }
    }

    /// Each on the family that it was made for, at a rank that all of them mostly decode.
    fn decoders(&mut self) -> Result<()> {
        use Algorithm::{
            Auto, Classical, ClassicalExpanded, ClassicalShifted, FranchLi, Successive,
        };
        self.group = "Decoders, at m = 61, d = 3 and rank 4";
        for (family, decoders) in [
            (Family::BoundedDegree, [Auto, Successive, FranchLi]),
            (Family::Classical, [Classical, ClassicalExpanded, ClassicalShifted]),
        ] {
            let sized = Code::builder(61, 32, 16, 3).family(family);
            let code = if family == Family::Classical { sized } else { sized.alpha_x() }.build()?;
            for decoder in decoders {
                self.add(decoder, &code, 4).decoding.decoder = decoder;
            }
        }
        Ok(())
    }

    fn batch_sizes(&mut self, paper: &Code) {
        self.group = "Batch sizes, at paper-5";
        for words in [1, 16, 128, 1024, 16_384, 262_144] {
            self.add(counted(words as u64, "word"), paper, 5).words = Some(words);
        }
    }

    fn threads(&mut self, paper: &Code) {
        self.group = "Threads, at paper-5";
        let cores = machine::cores();
        let powers = (0..).map(|exponent| 1 << exponent).take_while(|&threads| threads < cores);
        for threads in powers.chain([cores]) {
            let point = self.add(counted(threads as u64, "thread"), paper, 5);
            point.threads = Some(threads);
            point.words = Some(65_536);
        }
    }

    fn layouts(&mut self, paper: &Code) {
        self.group = "Layouts, at the paper's code";
        for (name, operation, rank) in [
            ("clean", Operation::Decode, 0),
            ("rank 5", Operation::Decode, 5),
            ("encode", Operation::Encode, 0),
        ] {
            for layout in [Layout::Words, Layout::Planes] {
                let point = self.add(format!("{name}, {}", name_of(layout)), paper, rank);
                point.operation = operation;
                point.layout = layout;
            }
        }
    }

    fn network(&mut self) {
        self.group = "Network";
        for &preset in Preset::ALL {
            for (name, operation, corrupt) in [
                ("send", Operation::Send, 0),
                ("relay", Operation::Relay, 0),
                ("receive", Operation::Receive, 0),
                ("4 corrupt", Operation::Receive, 4),
            ] {
                let point = self.add(format!("{preset}, {name}"), &preset.code(), corrupt);
                point.operation = operation;
                point.packets = preset.packets();
            }
        }
    }
}
