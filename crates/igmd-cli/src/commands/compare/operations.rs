//! `--ops`: the hardware cost of each method.

use igmd_core::{Backend, Exact, Igmd, Kernel, Method, Omega};
use igmd_engine::front::{Named, Options};
use igmd_study::{Channels, Counting, Operations};
use igmd_tables::table::{INIT, SWEEPS};

use crate::failure::Failure;
use crate::table::Table;

/// The paper's setting, unless the flags give another.
const PAPERS_SWEEPS: usize = 4;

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
    let (init, sweeps) = (args.value(&INIT), args.get(&SWEEPS).unwrap_or(PAPERS_SWEEPS));
    let count = |method: Method, kernel| {
        igmd_study::operations(channels, &args.applied_to(method).kernel(kernel))
    };
    let iteration = |omega: &Omega, sweeps| Igmd::new(init, omega.clone()).sweeps(sweeps).into();
    for kernel in Kernel::all() {
        for exact in Option::<Exact>::all().into_iter().flatten().filter(|it| *it != Exact::auto())
        {
            push(
                [Some(exact.clone()).name(), "", "", kernel.name(), ""],
                count(exact.into(), kernel)?,
            );
        }
        for omega in &Omega::all() {
            let count = count(iteration(omega, sweeps), kernel)?;
            push(["igmd", init.name(), omega.name(), kernel.name(), &sweeps.to_string()], count);
        }
    }
    push(
        ["igmd", init.name(), "", "", "0"],
        count(iteration(&Omega::Arithmetic, 0), Kernel::Paper)?,
    );
    for omega in &Omega::all() {
        let counting = Counting::default();
        counting.omega(omega, &2.0, &1.0, &0.5);
        push(["omega", "", omega.name(), "", ""], counting.operations());
    }
    Ok(table)
}
