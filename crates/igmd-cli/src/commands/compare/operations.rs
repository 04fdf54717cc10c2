//! `--ops`: the hardware cost of each method.

use igmd_core::{Backend, Exact, Igmd, Kernel, Method, Omega};
use igmd_engine::front::{Named, Options};
use igmd_study::{Channels, Counting, Operations};
use igmd_tables::lists::distinct;
use igmd_tables::table::{INIT, SNR_DB, SWEEPS};

use crate::failure::Failure;
use crate::table::Table;

/// The paper's setting, unless the flags give another.
const PAPERS_SWEEPS: usize = 4;

pub fn table(channels: &dyn Channels, args: &Options) -> Result<Table, Failure> {
    let header = "method,init,omega,kernel,sweeps,additions,multiplications,divisions,roots";
    let mut table = Table::new(4, header.split(','));
    let mut push = |words: [&str; 5], count: Operations| {
        let counts = [count.additions, count.multiplications, count.divisions, count.roots]
            .map(|count| format!("{count:.0}"));
        table.push(words.map(String::from).into_iter().chain(counts));
    };
    let inits = distinct(&args.list(&INIT));
    let sweeps =
        if args.has(&SWEEPS) { distinct(&args.list(&SWEEPS)) } else { vec![PAPERS_SWEEPS] };
    let count = |method: Method, kernel| {
        let method = args.applied_to(method).kernel(kernel);
        let ucd = args.get(&SNR_DB).map(|snr_db| args.ucd(snr_db, method.clone()));
        igmd_study::operations(channels, &ucd.unwrap_or(method))
    };
    let iteration =
        |init, omega: &Omega, sweeps| Igmd::new(init, omega.clone()).sweeps(sweeps).into();
    for kernel in Kernel::all() {
        for exact in Option::<Exact>::all().into_iter().flatten().filter(|it| *it != Exact::auto())
        {
            push(
                [Some(exact.clone()).name(), "", "", kernel.name(), ""],
                count(exact.into(), kernel)?,
            );
        }
        for (&init, sweeps) in
            inits.iter().flat_map(|init| sweeps.iter().map(move |&it| (init, it)))
        {
            for omega in &Omega::all() {
                let count = count(iteration(init, omega, sweeps), kernel)?;
                push(
                    ["igmd", init.name(), omega.name(), kernel.name(), &sweeps.to_string()],
                    count,
                );
            }
        }
    }
    for init in inits {
        let count = count(iteration(init, &Omega::Arithmetic, 0), Kernel::Paper)?;
        push(["igmd", init.name(), "", "", "0"], count);
    }
    for omega in &Omega::all() {
        let counting = Counting::default();
        counting.omega(omega, &2.0, &1.0, &0.5);
        push(["omega", "", omega.name(), "", ""], counting.operations());
    }
    Ok(table)
}
