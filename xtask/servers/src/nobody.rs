//! PostgreSQL and OpenSearch do not run as root, so root runs them as the user `nobody`.

use std::{path::Path, process::Command};

use crate::process::Site;

const NOBODY: u32 = 65534;

pub(crate) fn is_root() -> bool {
    cfg_select! {
        unix => rustix::process::geteuid().is_root(),
        _ => false,
    }
}

/// Makes `path` private to the user that the server runs as.
pub(crate) fn hand_over(path: &Path) {
    #[cfg(unix)]
    {
        use std::{
            fs,
            os::unix::fs::{PermissionsExt, chown},
        };
        fs::set_permissions(path, PermissionsExt::from_mode(0o700)).unwrap();
        let owner = is_root().then_some(NOBODY);
        chown(path, owner, owner).unwrap();
    }
}

pub(crate) fn unprivileged(site: &Site, program: &Path) -> Command {
    if !is_root() {
        return site.command(program);
    }
    let mut command = site.command("setpriv".as_ref());
    command.args([format!("--reuid={NOBODY}"), format!("--regid={NOBODY}")]).arg("--clear-groups");
    // The program cannot be copied out of a folder that only root may enter, because that folder's
    // path is written into it. So it keeps root's access to files, and nothing else.
    command.args(["--securebits=+no_setuid_fixup", "--inh-caps=+dac_override"]);
    command.arg("--ambient-caps=+dac_override").arg(program);
    command
}
