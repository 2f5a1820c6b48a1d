//! The machine and the build that a run was made on.

use std::num::NonZero;
use std::process::Command;

use serde::Serialize;

#[derive(Clone, Serialize)]
pub struct Machine {
    pub cpu: String,
    pub cores: usize,
    pub version: &'static str,
    pub target: &'static str,
    pub profile: &'static str,
    pub opt_level: &'static str,
}

impl Machine {
    pub fn here() -> Self {
        Self {
            cpu: cpu_name().unwrap_or_else(|| format!("unknown {}", std::env::consts::ARCH)),
            cores: cores(),
            version: env!("CARGO_PKG_VERSION"),
            target: env!("BDLRPC_TARGET"),
            profile: env!("BDLRPC_PROFILE"),
            opt_level: env!("BDLRPC_OPT_LEVEL"),
        }
    }

    pub fn is_optimised(&self) -> bool {
        matches!(self.opt_level, "2" | "3")
    }
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

fn cpu_name() -> Option<String> {
    if cfg!(windows) {
        return std::env::var("PROCESSOR_IDENTIFIER").ok();
    }
    if cfg!(target_os = "macos") {
        let asked =
            Command::new("/usr/sbin/sysctl").args(["-n", "machdep.cpu.brand_string"]).output();
        let name = String::from_utf8(asked.ok()?.stdout).ok()?;
        return Some(name.trim().to_owned()).filter(|name| !name.is_empty());
    }
    name_in_cpuinfo(&std::fs::read_to_string("/proc/cpuinfo").ok()?)
}

/// A virtual machine may give all generations one name, and Arm gives none, so numbers are added.
fn name_in_cpuinfo(text: &str) -> Option<String> {
    let field = |name: &str| {
        let mut fields = text.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    let x86 = || {
        let [name, family, model] = ["model name", "cpu family", "model"].map(field);
        Some(format!("{} (family {}, model {})", name?, family?, model?))
    };
    let arm =
        || Some(format!("Arm (maker {}, part {})", field("CPU implementer")?, field("CPU part")?));
    x86().or_else(arm).or_else(|| field("model name").map(String::from))
}

#[cfg(test)]
mod tests {
    #[test]
    fn linux_names_its_cpus_in_several_ways() {
        for (text, name) in [
            (
                "cpu family\t: 25\nmodel\t\t: 1\nmodel name\t: AMD EPYC\n",
                Some("AMD EPYC (family 25, model 1)"),
            ),
            ("CPU implementer\t: 0x41\nCPU part\t: 0xd0c\n", Some("Arm (maker 0x41, part 0xd0c)")),
            ("processor\t: 0\n", None),
        ] {
            assert_eq!(super::name_in_cpuinfo(text).as_deref(), name);
        }
    }
}
