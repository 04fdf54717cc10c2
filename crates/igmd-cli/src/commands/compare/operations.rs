//! `--ops`: the hardware cost of each method.

use igmd_core::{Backend, Kernel, Omega};
use igmd_engine::front::{MethodName, Named, Options, Stage};
use igmd_study::{Channels, Counting, Operations};

use crate::failure::Failure;
use crate::table::Table;

/// The paper's setting, unless the flags give another.
const SWEEPS: usize = 4;

pub fn table(channels: &dyn Channels, args: &Options) -> Result<Table, Failure> {
    let mut table = Table::new(
        4,
        [
            "method",
            "init",
            "omega",
            "kernel",
            "sweeps",
            "additions",
            "multiplications",
            "divisions",
            "roots",
        ],
    );
    let mut push = |words: [&str; 5], count: Operations| {
        let counts = [count.additions, count.multiplications, count.divisions, count.roots]
            .map(|count| format!("{count:.0}"));
        table.push(words.map(String::from).into_iter().chain(counts));
    };
    let (init, _) = args.start_and_rule();
    let sweeps = args.sweeps.unwrap_or(SWEEPS);

    for kernel in Kernel::all() {
        let stage = Stage { kernel: Some(kernel), ..args.stage };
        let exact = MethodName::NAMES.iter().filter(|it| it.1 != MethodName::Auto);
        for (method, exact) in exact.filter_map(|it| Some((it.0, it.1.exact()?))) {
            push(
                [method, "", "", kernel.name(), ""],
                igmd_study::operations(channels, &stage.exact(exact).into())?,
            );
        }
        for omega in &Omega::all() {
            let count =
                igmd_study::operations(channels, &stage.igmd(init, omega).sweeps(sweeps).into())?;
            push(["igmd", init.name(), omega.name(), kernel.name(), &sweeps.to_string()], count);
        }
    }
    let start = args.stage.igmd(init, &Omega::Arithmetic).sweeps(0);
    push(["igmd", init.name(), "", "", "0"], igmd_study::operations(channels, &start.into())?);
    for omega in &Omega::all() {
        let counting = Counting::default();
        counting.omega(omega, &2.0, &1.0, &0.5);
        push(["omega", "", omega.name(), "", ""], counting.operations());
    }
    Ok(table)
}
