use magic_pipeline::{info, styled};

fn main() {
    info!("<red>never closed");
    info!("nothing open</> here");
    info!("<red>a</></>");
    info!("<red>a</blue>");
    info!("<red bold>a</>");
    info!("first line\nuser {} is <bold>here", 1);
    styled!("@red{never closed");
}
