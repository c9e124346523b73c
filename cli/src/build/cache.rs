//! The folder in which builds happen, and which keeps the compiled runtime between them.

use std::env;
use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use super::{cannot, progress};
use crate::host::{Outcome, Stop, report};

/// Files by their paths within the cache.
pub type Files = Vec<(PathBuf, Vec<u8>)>;

/// The cache, for one build at a time.
pub struct Cache {
    folder: PathBuf,
    _lock: File,
}

impl Cache {
    /// Waits for the folder that belongs to these sources of mua, so that versions never mix.
    pub fn open(sources: &Files) -> Outcome<Self> {
        let mut hasher = DefaultHasher::new();
        sources.hash(&mut hasher);
        let folder =
            root()?.join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish()));
        let lock = || {
            fs::create_dir_all(&folder)?;
            let lock = File::create(folder.join("lock"))?;
            match lock.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    progress("Waiting", "for another `mua build`");
                    lock.lock()?;
                }
                Err(TryLockError::Error(error)) => return Err(error),
            }
            Ok(lock)
        };
        let lock = lock().map_err(|error| {
            let message = format!("cannot use `{}` for the build cache: {error}", folder.display());
            refuse(&message)
        })?;
        Ok(Self { folder, _lock: lock })
    }

    /// Where something in the cache is.
    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.folder.join(path)
    }

    /// Cargo's target folder.
    pub fn target(&self) -> PathBuf {
        self.path("target")
    }

    /// Whether nothing has been compiled here yet.
    pub fn is_new(&self) -> bool {
        !self.target().exists()
    }

    /// Writes a file unless it is there already, since Cargo rebuilds whatever is touched.
    pub fn write(&self, path: &Path, contents: &[u8]) -> Outcome {
        let path = self.path(path);
        if fs::read(&path).is_ok_and(|present| present == contents) {
            return Ok(());
        }
        let folder = path.parent().unwrap_or(&self.folder);
        let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, contents));
        written.map_err(|error| cannot("write", &path, &error))
    }
}

fn root() -> Outcome<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = || {
        let named = variable(if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" });
        named.or_else(|| Some(env::home_dir()?.join(".cache")))
    };
    let root = variable("MUA_CACHE_DIR").or_else(|| Some(shared()?.join("mua")));
    root.and_then(|root| std::path::absolute(root).ok())
        .ok_or_else(|| refuse("there is no home folder for the build cache"))
}

fn refuse(message: &str) -> Stop {
    report::error(message, Some("set MUA_CACHE_DIR to a folder that you can write to"));
    Stop::Failed
}
