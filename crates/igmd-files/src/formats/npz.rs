//! NumPy's .npz: a zip archive of .npy files.

use std::rc::Rc;

use flate2::Crc;
use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive, ZipFileHeaderRecord, ZipSliceArchive};

use super::{inflate, npy, npy_header};
use crate::bytes::Bytes;
use crate::error::{Error, Result, fail};
use crate::limits::check_values;
use crate::node::{Content, Document, Node};

pub(super) fn open(file: &Bytes) -> Result<Document> {
    let archive = ZipArchive::from_slice(&**file).map_err(Error::damaged)?;
    let mut variables = Vec::new();
    let mut members = 0;
    for record in archive.entries() {
        let record = record.map_err(Error::damaged)?;
        members += 1;
        check_values(members)?;
        let path = record.file_path();
        // macOS adds a shadow of each file when it makes an archive.
        let path = String::from_utf8_lossy(path.as_ref());
        if let Some(name) = path.strip_suffix(".npy").filter(|_| !path.starts_with("__MACOSX/")) {
            let node = member(file, &archive, &record).unwrap_or_else(Node::broken);
            variables.push((name.to_owned(), node));
        }
    }
    if members as u64 != archive.entries_hint() {
        return Err(Error::damaged("the zip directory lacks some members"));
    }
    if variables.is_empty() && members > 0 {
        fail!(
            Unsupported,
            "a zip archive without .npy arrays; save a spreadsheet as CSV, and a tensor with numpy.save"
        );
    }
    Ok(Document::new("NumPy .npz", variables))
}

fn member(
    file: &Bytes,
    archive: &ZipSliceArchive<&[u8]>,
    record: &ZipFileHeaderRecord,
) -> Result<Node> {
    let deflated = record.compression_method() == CompressionMethod::DEFLATE;
    if record.flags().is_encrypted()
        || !(deflated || record.compression_method() == CompressionMethod::STORE)
    {
        let kind = "encrypted or unusually compressed".into();
        let content = Content::Refused { kind, fix: "save it with numpy.savez_compressed" };
        return Ok(Node { shape: Vec::new(), content });
    }
    let entry = archive.get_entry(record.wayfinder()).map_err(Error::damaged)?;
    if entry.local_header().file_path().as_ref() != record.file_path().as_ref() {
        return Err(Error::damaged("the zip directory and the member disagree on its name"));
    }
    let stored = file.slice(entry.compressed_data_range().0 as usize, entry.data().len())?;
    let head = if deflated {
        inflate::head(DeflateDecoder::new(&*stored), npy_header::MAX_BYTES)?
    } else {
        stored.clone()
    };
    let (size, checksum) = (record.uncompressed_size_hint(), record.crc32());
    let whole = move || {
        let content = if deflated {
            inflate::whole(DeflateDecoder::new(&*stored), stored.len(), size)?
        } else {
            stored.clone()
        };
        let mut crc = Crc::new();
        crc.update(&content);
        if crc.sum() != checksum {
            return Err(Error::damaged("the zip checksum does not match"));
        }
        Ok(content)
    };
    npy::node(&head, Rc::new(whole))
}
