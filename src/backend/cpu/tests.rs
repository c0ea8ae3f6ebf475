use pulp::Arch;

use super::Cpu;
use crate::{
    backend::{Backend, Shape, conformance},
    krylov::system::{Block, Sweep, Vector},
    types::ErrorKind,
};

/// Every instruction set that this machine has.
fn levels() -> Vec<Arch> {
    let mut levels = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(pulp::x86::V3::try_new().map(Arch::V3));
    levels
}

fn backend(arch: Arch, shape: Shape) -> Box<dyn Backend> {
    let cpu = Cpu::new(shape).unwrap();
    Box::new(Cpu {
        arch: Some(arch),
        ..cpu
    })
}

#[test]
fn the_reference_computes_the_sweep_as_defined() {
    let shape = Shape {
        len: 2,
        basis: 3,
        preconditioned: 0,
    };
    let cpu = &mut Cpu::reference(shape).unwrap();
    for (j, values) in [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]].iter().enumerate() {
        conformance::write(cpu, Vector::Basis(j), values);
    }
    let mut dots = [0.0; 6];
    cpu.sweep(Sweep {
        v: Block::basis(0..1),
        w: Block::basis(1..3),
        coefficients: Some(&[-1.0, 1.0, 0.0, 2.0, -1.0, 1.0]),
        dots: Some(&mut dots),
    });
    assert_eq!(conformance::read(cpu, Vector::Basis(1), 2), [2.0, 2.0]);
    assert_eq!(conformance::read(cpu, Vector::Basis(2), 2), [4.0, 6.0]);
    assert_eq!(dots, [6.0, 8.0, 20.0, 16.0, 20.0, 52.0]);
}

#[test]
fn every_simd_level_matches_the_reference() {
    for arch in levels() {
        conformance::check_sweeps(|shape| backend(arch, shape));
    }
}

#[test]
fn any_thread_count_gives_the_same_bits() {
    let run = |threads| conformance::exercise(20_077, threads, |s| backend(Arch::new(), s));
    let alone = run(1);
    for threads in [2, 3, 7] {
        assert!(run(threads) == alone, "{threads} threads");
    }
}

#[test]
fn a_basis_too_large_for_memory_names_its_bytes() {
    let shape = Shape {
        len: 1 << 30,
        basis: (1 << 20) - 3,
        preconditioned: 0,
    };
    let error = Cpu::new(shape).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Memory);
    assert!(
        error.to_string().contains("9007199254740992 bytes"),
        "{error}"
    );
}
