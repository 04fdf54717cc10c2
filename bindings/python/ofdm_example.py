"""An OFDM link whose receiver smooths its channel estimate. It prints the tables of docs/ofdm.md.

4×4 antennas, 224 subcarriers, 64-QAM, and 802.11's convolutional code at rate ¾. A packet is one OFDM symbol with
four codewords, and has its own fade. Usage: python ofdm_example.py [PICTURE.svg]
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import igmd

Array = NDArray[Any]

SUBCARRIERS, STREAMS = 224, 4
GENERATORS = np.array([[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]])  # 133 and 171 in octal
IS_SENT = np.array([1, 1, 1, 0, 0, 1], bool)  # puncturing to rate ¾
LEVELS = np.array([-7, -5, -1, -3, 7, 5, 1, 3]) / np.sqrt(42)  # of each axis, by Gray label
INTERLEAVER = np.random.default_rng(0).permutation(6 * SUBCARRIERS)


def gaussian(random: np.random.Generator, *shape: int) -> Array:
    return np.asarray(random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2))


def channels(random: np.random.Generator, links: int, shape: tuple[int, int] = (4, 4)) -> Array:
    """Rayleigh taps 10 ns apart, with a delay spread of 50 ns, on subcarriers 78.125 kHz apart."""
    delays = 10e-9 * np.arange(50)
    powers = np.exp(-delays / 50e-9)
    turns = np.exp(-2j * np.pi * np.outer(78.125e3 * np.arange(SUBCARRIERS), delays))
    h = turns * np.sqrt(powers / powers.sum()) @ gaussian(random, links, len(delays), shape[0] * shape[1])
    return np.asarray(h.reshape(links, SUBCARRIERS, *shape))


def svd_precoder(h: Array) -> Array:
    """Each singular vector gets the phase that is closest to its neighbour's, so that it is as smooth as it can be."""
    v = np.linalg.svd(h)[2].conj().swapaxes(-1, -2)
    turns = np.angle((v[:, :-1].conj() * v[:, 1:]).sum(axis=-2, keepdims=True))
    v[:, 1:] *= np.exp(-1j * turns.cumsum(axis=1))
    return np.asarray(v)


METHODS: dict[str, dict[str, Any]] = {
    "paired": {"method": "paired"},
    "auto": {},
    "along": {"along": 1},
    "along, one sweep": {"along": 1, "sweeps": 1},
}


def encode(bits: Array) -> Array:
    """Each row is a codeword. Six zeros return the encoder to its first state."""
    padded = np.pad(bits, ((0, 0), (6, 6)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, 7, axis=1)[..., ::-1]
    coded = (windows @ GENERATORS.T % 2).reshape(len(bits), -1, 6)
    return np.asarray(coded[..., IS_SENT].reshape(len(bits), -1))


def decode(soft: Array) -> Array:
    """Viterbi's algorithm. `soft` is positive where a coded bit is more likely 0."""
    count = len(soft)
    whole = np.zeros((soft.shape[1] // 4, 6, count), np.float32)
    whole[:, IS_SENT] = soft.T.reshape(-1, 4, count)
    steps = whole.reshape(-1, 2, count)
    # States j and j + 32 both lead to 2j and 2j + 1, on branches that differ only in sign.
    signs = (1 - 2 * ((2 * np.arange(32)[:, None] >> np.arange(7) & 1) @ GENERATORS.T % 2)).astype(np.float32)
    metric, came_from_high = np.full((64, count), -1e9, np.float32), np.empty((len(steps), 64, count), bool)
    metric[0] = 0
    for step, choice in zip(steps, came_from_high, strict=True):
        branch, low, high = signs @ step, metric[:32].copy(), metric[32:].copy()
        for bit, (first, second) in enumerate([(low + branch, high - branch), (low - branch, high + branch)]):
            np.greater(second, first, out=choice[bit::2])
            np.maximum(first, second, out=metric[bit::2])
    state, bits = np.zeros(count, int), []
    for choice in came_from_high[::-1]:
        bits.append(state & 1)
        state = state >> 1 | 32 * choice[state, np.arange(count)]
    return np.stack(bits[:5:-1], axis=1)


def modulate(coded: Array) -> Array:
    labels = coded[:, INTERLEAVER].reshape(-1, STREAMS, SUBCARRIERS, 2, 3) @ [4, 2, 1]
    return np.asarray((LEVELS[labels] @ [1, 1j]).swapaxes(1, 2))


def demodulate(z: Array, sinr: Array) -> Array:
    """The usual piecewise linear log-likelihood ratios."""
    x = np.stack([z.real, z.imag], axis=-1) * np.sqrt(42)
    soft = np.stack([-x, abs(x) - 4, abs(abs(x) - 4) - 2], axis=-1) * sinr[..., None, None]
    return np.asarray(soft.swapaxes(1, 2).reshape(-1, 6 * SUBCARRIERS)[:, np.argsort(INTERLEAVER)])


def smooth(g: Array) -> Array:
    """The filter [1 2 1]/4 across the subcarriers."""
    return np.concatenate([g[:, :1], (g[:, :-2] + 2 * g[:, 1:-1] + g[:, 2:]) / 4, g[:, -1:]], axis=1)


def times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


def v_blast(g: Array, y: Array, sent: Array) -> tuple[Array, Array]:
    """Each stream is decoded before it is cancelled. If that fails the packet is lost anyway, so `sent` will do."""
    q, r = np.linalg.qr(g)
    gains = np.diagonal(r, axis1=-2, axis2=-1)
    return (times(q.conj().swapaxes(-1, -2), y) - times(np.triu(r, 1), sent)) / gains, abs(gains) ** 2


def linear(g: Array, y: Array, _: Array) -> tuple[Array, Array]:
    inverse = np.linalg.inv(g)
    return times(inverse, y), 1 / (abs(inverse) ** 2).sum(axis=-1)


def packet_errors(name: str, smooths: bool, snr_db: Sequence[float], packets: int) -> list[float]:
    """Every link sees the same channels, bits and noise."""
    random = np.random.default_rng(1)
    h = channels(random, packets)
    bits = random.integers(2, size=(packets * STREAMS, 6 * SUBCARRIERS * 3 // 4 - 6))
    symbols, noise, pilot_noise = modulate(encode(bits)), gaussian(random, *h.shape[:3]), gaussian(random, *h.shape)
    receiver: Callable[[Array, Array, Array], tuple[Array, Array]]
    if name == "SVD":
        # The streams differ in gain, so each codeword visits them all in turn.
        visits = np.stack([np.roll(np.eye(STREAMS), k, axis=1) for k in range(SUBCARRIERS)])
        precoder, receiver = svd_precoder(h), linear
    else:
        visits, precoder, receiver = np.eye(STREAMS), igmd.gmd(h, **METHODS[name]).S, v_blast
    g = h @ precoder / np.sqrt(STREAMS)
    clean, rates = times(g @ visits, symbols), []
    for sigma in 10 ** (-np.array(snr_db) / 20):
        # There is one pilot symbol for each stream.
        estimate = g + sigma / np.sqrt(STREAMS) * pilot_noise
        z, sinr = receiver((smooth(estimate) if smooths else estimate) @ visits, clean + sigma * noise, symbols)
        rates.append(float((decode(demodulate(z, sinr)) != bits).reshape(packets, -1).any(axis=1).mean()))
    return rates


def roughness_db(g: Array) -> float:
    """The power of the smoothing filter's error, over that of G."""
    return float(10 * np.log10(np.mean(abs(smooth(g) - g)[:, 1:-1] ** 2) / np.mean(abs(g) ** 2)))


def disagreement(first: Array, second: Array) -> float:
    """The share of the precoders in which some entry differs by more than 0.1."""
    return float(np.mean(abs(first - second).max(axis=(-2, -1)) > 0.1))


def picture(h: Array) -> str:
    """The real parts of the last column of S, as SVG."""
    parts = ['<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 260" font-family="sans-serif" font-size="14">']
    parts.append('<rect width="800" height="260" fill="white"/>')
    for left, name in [(40, "paired"), (440, "along")]:
        labels = [(left + 168, 20, name), (left + 168, 250, "subcarrier")]
        labels += [(left - 14, 135 - 95 * y, str(y)) for y in (-1, 0, 1)]
        labels += [(left + 3 * k // 2, 242, str(k)) for k in (0, SUBCARRIERS - 1)]
        parts += [f'<text x="{x}" y="{y}" text-anchor="middle">{text}</text>' for x, y, text in labels]
        parts.append(f'<rect x="{left}" y="35" width="335" height="190" fill="none" stroke="gray"/>')
        column = igmd.gmd(h, **METHODS[name]).S[0, :, :, -1].real.T
        for entry, colour in zip(column, ["#0072b2", "#d55e00", "#009e73", "#cc79a7"], strict=True):
            points = " ".join(f"{left + 1.5 * k},{130 - 95 * x:.1f}" for k, x in enumerate(entry))
            parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.5"/>')
    return "\n".join([*parts, "</svg>\n"])


def print_row(name: str, cells: Sequence[str]) -> None:
    print(f"{name:28}" + "".join(f"{cell:>{max(7, 72 // len(cells))}}" for cell in cells), flush=True)


def main() -> None:
    random, snr_db = np.random.default_rng(0), [22, 24, 26, 28, 30, 34, 38]
    print_row("packet errors at an SNR of", [f"{snr} dB" for snr in snr_db])
    links = [("paired", False), ("along", False), ("SVD", False), *((name, True) for name in [*METHODS, "SVD"])]
    for name, smooths in links:
        print_row(name + ", smoothed" * smooths, [f"{it:.1%}" for it in packet_errors(name, smooths, snr_db, 300)])

    print_row("\nroughness in dB ", list(METHODS))
    for shape in [(2, 2), (4, 4), (8, 8), (4, 16)]:
        h = channels(random, 300, shape)
        print_row("×".join(map(str, shape)), [f"{roughness_db(h @ igmd.gmd(h, **it).S):.0f}" for it in METHODS.values()])

    h = channels(random, 300)
    print_row("\nprecoders that differ ", list(METHODS))
    ends = {"f64 and f32": (h, "f32"), "f64 and f16": (h, "f16")}
    ends["estimates 40 dB apart"] = (h + gaussian(random, *h.shape) / 100, "f64")
    for name, (other, backend) in ends.items():
        pairs = [(igmd.gmd(h, **it).S, igmd.gmd(other, backend=backend, **it).S) for it in METHODS.values()]
        print_row(name, [f"{disagreement(*pair):.2%}" for pair in pairs])
    for path in sys.argv[1:]:
        Path(path).write_text(picture(channels(np.random.default_rng(0), 1)))


if __name__ == "__main__":
    main()
