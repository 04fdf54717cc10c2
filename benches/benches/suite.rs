//! Every backend × method × shape, single and batched; the three steps; and the peers.
//!
//! The whole suite takes hours. Filter it: `cargo bench -p igmd-benches -- 7x7/F32`.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use igmd_benches::{Backend, Peer, SHAPES, Workload};
use igmd_core::Omega;
use igmd_faer::Isa;
use igmd_half::{Half, bf16, f16};

/// Times one matrix. The workload is made only if the filter selects it.
fn bench(criterion: &mut Criterion, group: &str, name: &str, make: impl Fn() -> Workload) {
    let mut workload = None;
    criterion.benchmark_group(group).throughput(Throughput::Elements(1)).bench_function(
        name,
        |bencher| {
            let Workload { matrices, run } = workload.get_or_insert_with(&make);
            bencher.iter_custom(|wanted| {
                let (runs, start) = (wanted.div_ceil(*matrices as u64), std::time::Instant::now());
                (0..runs).for_each(|_| run());
                start.elapsed().mul_f64(wanted as f64 / (runs * *matrices as u64) as f64)
            });
        },
    );
}

fn decompositions(criterion: &mut Criterion) {
    for shape in SHAPES {
        for backend in [Backend::F64, Backend::F32, Backend::F16, Backend::Bf16, Backend::Mp256] {
            let group = format!("{}x{}/{backend:?}", shape.0, shape.1);
            for (name, method) in igmd_benches::methods() {
                bench(criterion, &group, &format!("single/{name}"), || {
                    igmd_benches::single(backend, shape, &method)
                });
                if backend == Backend::F32 {
                    let make = || igmd_benches::simba(shape, &method);
                    bench(criterion, &group, &format!("simba/{name}"), make);
                }
                for isa in Isa::available().filter(|_| backend != Backend::Mp256) {
                    let make = || {
                        igmd_benches::batch(backend, shape, &method, isa)
                            .expect("only mp has no batch")
                    };
                    bench(criterion, &group, &format!("batch/{isa}/{name}"), make);
                }
            }
            for peer in [Peer::Faer, Peer::Nalgebra]
                .into_iter()
                .filter(|_| matches!(backend, Backend::F64 | Backend::F32))
            {
                bench(criterion, &group, &format!("peer/{peer:?}"), || {
                    igmd_benches::peer(peer, backend, shape)
                });
            }
        }
    }
}

fn steps<B: igmd_core::Backend>(criterion: &mut Criterion, name: &str, b: &B) {
    let mut group = criterion.benchmark_group(format!("steps/{name}"));
    let [high, middle, low] = [2.9, 1.3, 0.7].map(|x| b.constant(x));
    macro_rules! step {
        ($name:expr, $step:expr) => {
            group.bench_function($name, |bencher| {
                bencher.iter(|| {
                    b.vectorize(
                        #[inline(always)]
                        || $step,
                    )
                })
            })
        };
    }
    step!("svd2", b.svd2(black_box(&high), black_box(&middle), black_box(&low)));
    step!(
        "planar_rotation",
        b.planar_rotation(black_box(&high), black_box(&low), black_box(&middle))
    );
    for rule in [Omega::Arithmetic, Omega::Geometric, Omega::Harmonic, Omega::Relaxed] {
        step!(
            format!("omega/{rule:?}"),
            b.omega(&rule, black_box(&high), black_box(&middle), &low)
        );
    }
}

fn main() {
    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    let criterion = &mut criterion.configure_from_args();
    steps(criterion, "F64", &igmd_faer::Faer::new());
    steps(criterion, "F32", &igmd_nalgebra::Nalgebra::new());
    steps(criterion, "F16", &Half::<f16>::new());
    steps(criterion, "Bf16", &Half::<bf16>::new());
    steps(criterion, "Mp256", &igmd_mp::Mp::new(256).expect("256 bits are allowed"));
    decompositions(criterion);
    criterion.final_summary();
}
