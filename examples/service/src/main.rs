//! A web service that runs its users' rules: `cargo run --manifest-path examples/service/Cargo.toml`.
//!
//! ```text
//! curl 127.0.0.1:3000/run --json '{ "rule": "return input.count * 2", "input": { "count": 21 } }'
//! ```
//!
//! Handlers must be `Send` and a state is not, so they send jobs to a pool of sandboxes.

use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use axum::{Json, Router};
use mua::{ErrorKind, Lua, LuaSerdeExt, Pool, Table, Value};
use serde::Deserialize;
use serde_json::json;
use tokio::net::TcpListener;

#[cfg(test)]
mod tests;

/// How long a request may wait for a state, and then run.
const PATIENCE: Duration = Duration::from_secs(10);
/// All that a rule has of the library. `getmetatable`, `getfenv` and `loadstring` would reach what the
/// next user's rule also sees.
const LIBRARY: &str = "assert error ipairs math next pairs pcall select string table tonumber \
    tostring type unpack";

#[derive(Deserialize)]
struct Request {
    rule: String,
    #[serde(default)]
    input: serde_json::Value,
}

fn sandbox() -> mua::Result<Lua> {
    let lua = Lua::sandboxed();
    lua.forbid_yield_across_callbacks();
    lua.set_memory_limit(16 << 20)?;
    lua.set_step_budget(Some(1_000_000));
    Ok(lua)
}

/// Globals for one rule, with its own copy of each module, so that it leaves nothing behind.
fn fresh_globals(lua: &Lua) -> mua::Result<Table> {
    let globals = lua.create_table()?;
    for name in LIBRARY.split(' ') {
        match lua.globals().get(name)? {
            Value::Table(module) => {
                let functions = module.pairs::<Value, Value>().collect::<mua::Result<Vec<_>>>()?;
                globals.set(name, lua.create_table_from(functions)?)?;
            }
            function => globals.set(name, function)?,
        }
    }
    Ok(globals)
}

fn evaluate(lua: &Lua, request: &Request) -> mua::Result<serde_json::Value> {
    let globals = fresh_globals(lua)?;
    globals.set("input", lua.to_value(&request.input)?)?;
    lua.from_value(lua.load(&request.rule).set_name("rule").set_environment(globals).eval()?)
}

async fn run(
    State(pool): State<Pool>,
    Json(request): Json<Request>,
) -> (StatusCode, Json<serde_json::Value>) {
    let job = pool.run_async(move |lua| evaluate(lua, &request));
    // The timeout drops the job, which stops its script. So does a client that hangs up.
    let (status, body) = match tokio::time::timeout(PATIENCE, job).await {
        Ok(Ok(result)) => (StatusCode::OK, json!({ "result": result })),
        Ok(Err(error)) if error.kind() == ErrorKind::Panic => {
            (StatusCode::INTERNAL_SERVER_ERROR, json!({ "error": "the service failed" }))
        }
        Ok(Err(error)) => {
            let body = json!({ "error": error.message(), "line": error.line() });
            (StatusCode::UNPROCESSABLE_ENTITY, body)
        }
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, json!({ "error": "the service is busy" })),
    };
    (status, Json(body))
}

async fn serve(listener: TcpListener, states: usize) -> mua::Result<()> {
    let routes = Router::new().route("/run", post(run)).with_state(Pool::new(states, sandbox)?);
    Ok(axum::serve(listener, routes).await?)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> mua::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:3000").await?;
    println!("listening on {}", listener.local_addr()?);
    serve(listener, std::thread::available_parallelism()?.get()).await
}
