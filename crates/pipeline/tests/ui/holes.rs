use magic_pipeline::info;

fn main() {
    let user = 1;
    info!("a { brace");
    info!("a } brace");
    info!("{user.name()}");
    info!("{user.name}");
    info!("{user:z}");
    info!("{} and {}", user);
    info!("no hole", user);
    info!("{usr}");
}
