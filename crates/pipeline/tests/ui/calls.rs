use magic_pipeline::{info, log, styled};

fn main() {
    let user = 1;
    info!();
    log!("no level");
    info!(format!("{user}"));
    info!(user: 1, "m");
    info!(tags: ["a"], tags: ["b"], "m");
    info!("m", user = %user);
    info!(%user.to_string(), "m");
    styled!(user);
}
