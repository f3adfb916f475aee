//! `magic-bindgen WASM NAME FOLDER` does what `wasm-bindgen --target web --remove-name-section` does.

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let [_, wasm, name, folder] = &Vec::from_iter(std::env::args())[..] else {
        bail!("usage: magic-bindgen WASM NAME FOLDER");
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(wasm).out_name(name).web(true)?.omit_default_module_path(false);
    bindgen.remove_name_section(true).remove_producers_section(true).generate(folder)
}
