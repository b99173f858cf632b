//! Compiles the `.proto` files with protox, so that no `protoc` is needed.

use std::{
    env,
    error::Error,
    fs, io,
    path::{Path, PathBuf},
};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=keelhub");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let files = proto_files(Path::new("keelhub"))?;

    let mut compiler = protox::Compiler::new(["."])?;
    compiler.include_imports(true).include_source_info(true).open_files(&files)?;
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    fs::write(out.join("sources.rs"), sources(&files)?)?;
    fs::write(out.join("entities.rs"), entities(&compiler)?)?;

    let mut config = prost_build::Config::new();
    config.enable_type_names();
    // The SDK has released `PushHeader` with these traits, which prost does not derive for a message
    // that holds a list of messages.
    for message in ["PushHeader", "Reading", "TableReading"] {
        config.type_attribute(format!(".keelhub.v1.{message}"), "#[derive(Eq, Hash)]");
    }
    tonic_prost_build::configure()
        .btree_map(".")
        .codec_path("crate::Codec")
        .extern_path(".keelhub.v1.RecordBatch", "crate::RecordBatch")
        .compile_fds_with_config(compiler.file_descriptor_set(), config)?;
    Ok(())
}

fn proto_files(dir: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(dir)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(proto_files(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "proto") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

/// An array of each file's import path and text.
fn sources(files: &[PathBuf]) -> io::Result<String> {
    let entries = files.iter().map(|file| {
        let name = file.to_string_lossy().replace('\\', "/");
        Ok(format!("({name:?}, {:?})", fs::read_to_string(file)?))
    });
    Ok(format!("[{}]", entries.collect::<io::Result<Vec<_>>>()?.join(",")))
}

/// A call of the `entities!` macro with every member of `Record.entity`.
fn entities(compiler: &protox::Compiler) -> Result<String, Box<dyn Error>> {
    let record = compiler.descriptor_pool().get_message_by_name("keelhub.v1.Record");
    let entries: Vec<_> = record
        .ok_or("keelhub.v1.Record is missing")?
        .fields()
        .filter_map(|field| {
            let message = field.kind().as_message()?.clone();
            let package = message.package_name().split('.').nth(1)?;
            Some(format!("{package}::{} = {:?} {}", message.name(), field.name(), field.number()))
        })
        .collect();
    Ok(format!("entities! {{ {} }}", entries.join(", ")))
}
