//! Tells the formats apart by content, and opens each as a [`Document`].

mod hdf5;
mod inflate;
mod mat4;
mod mat5;
mod npy;
mod npy_header;
mod npz;
mod text;

pub(crate) use npy_header::MAGIC as NPY_MAGIC;

use crate::error::{Error, Result, fail};
use crate::limits::{MAX_BYTES, MAX_TEXT_BYTES, MAX_USER_BLOCK, check_bytes};
use crate::node::Document;

/// How much of a file's start [`Format::detect`] looks at.
pub(crate) const SIGNATURE_BYTES: usize = MAX_USER_BLOCK + hdf5::MAGIC.len();
pub(crate) const TOUCHSTONE: &str = "a Touchstone file, whose rows start with a frequency; read it with \
    scikit-rf or MATLAB's sparameters, and save the matrices as .npy or .mat";
/// How much of it must look like text.
const TEXT_SAMPLE_BYTES: usize = 4096;

/// Formats that users may bring by mistake, and what to do about each.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "gzip data; unpack it first"),
    (b"\x80\x02", PICKLE),
    (b"\x80\x03", PICKLE),
    (b"\x80\x04", PICKLE),
    (b"\x80\x05", PICKLE),
    (b"Octave-1-", "Octave's own binary format; use save -v7"),
];
const PICKLE: &str = "a Python pickle, which is never loaded; save the array with numpy.save";

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Npy,
    Npz,
    Mat4,
    Mat5,
    Hdf5 { matlab: bool },
    Text,
}

impl Format {
    pub(crate) fn detect(content: &[u8]) -> Result<Self> {
        let head = &content[..content.len().min(SIGNATURE_BYTES)];
        let has = |at: usize, magic: &[u8]| head.get(at..).is_some_and(|it| it.starts_with(magic));
        if has(0, NPY_MAGIC) {
            Ok(Self::Npy)
        } else if has(0, b"PK\x03\x04") || has(0, b"PK\x05\x06") {
            Ok(Self::Npz)
        } else if has(124, b"\x00\x01IM") || has(124, b"\x01\x00MI") {
            Ok(Self::Mat5)
        } else if has(124, b"\x00\x02IM") || has(124, b"\x02\x00MI") {
            Ok(Self::Hdf5 { matlab: true })
        } else if has(0, b"MATLAB 5.0 MAT-file") || has(0, b"MATLAB 7.3 MAT-file") {
            Err(Error::damaged("the MAT-file header is incomplete"))
        } else if hdf5::start(head).is_some() {
            Ok(Self::Hdf5 { matlab: false })
        } else if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| has(0, magic)) {
            fail!(Unsupported, "this is {what}")
        } else if text::is_text(&head[..head.len().min(TEXT_SAMPLE_BYTES)]) {
            Ok(Self::Text)
        } else if mat4::is_mat4(head) {
            Ok(Self::Mat4)
        } else {
            fail!(
                Unsupported,
                "not a .npy, .npz, MAT (v4 to v7.3), HDF5 or text file; save it with numpy.save, or with save -v7"
            )
        }
    }

    pub(crate) fn max_bytes(self) -> u64 {
        match self {
            Self::Text => MAX_TEXT_BYTES,
            _ => MAX_BYTES,
        }
    }
}

/// Opens `content` and hands it to `task`. A document is lazy, so the task is where most of the
/// parsing happens, and it must run inside the guard around the HDF5 library.
pub(crate) fn with_document<T: Send>(
    content: Vec<u8>,
    task: impl FnOnce(Document) -> Result<T> + Send,
) -> Result<T> {
    let format = Format::detect(&content)?;
    check_bytes(content.len() as u64, format.max_bytes())?;
    match format {
        Format::Npy => task(npy::open(content.into())?),
        Format::Npz => task(npz::open(&content.into())?),
        Format::Mat4 => task(mat4::open(&content.into())?),
        Format::Mat5 => task(mat5::open(&content.into())?),
        Format::Hdf5 { matlab } => hdf5::contain(|| task(hdf5::open(content, matlab)?)),
        Format::Text => task(text::open(&content)?),
    }
}
