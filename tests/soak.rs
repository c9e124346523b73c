//! A game-like host that runs for many frames, with compiled and loaded code, userdata, coroutines,
//! errors, hot reloading and limits that strike. Its memory and descriptors must stay flat.
//!
//! `MINUTES=30 cargo test --release --test soak -- --nocapture` runs a larger world flat out for that
//! long, and prints the peaks and the longest frame of each tenth. `SEED` picks another run.

use std::time::{Duration, Instant};

use mua::{ErrorKind, Function, Lua, Result, UserData, UserDataMethods, lua};

const PERIODS: usize = 10;
/// The frames in each period of the short run.
const SHORT_PERIOD: u64 = 400;

struct Sprite(Vec<u8>);

impl UserData for Sprite {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("pixel", |_, this, at: usize| {
            this.0.get(at).copied().ok_or_else(|| mua::Error::runtime("outside the sprite"))
        });
    }

    fn external_size(&self) -> usize {
        self.0.len()
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

/// Makes the world, and gives the function that runs one frame of it.
fn world(lua: &Lua, seed: u64, size: u64) -> Result<Function> {
    let sprite = lua.create_function(|_, bytes: usize| Ok(Sprite(vec![1; bytes])))?;
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let world = lua! {
        math.randomseed($seed)
        local random, size = math.random, $size
        local entities, scene, seen = {}, nil, setmetatable({}, { __mode = "k" })

        local function spawn(id)
            local entity = { id = id, sprite = $sprite(random(512)), log = {} }
            entity.brain = coroutine.wrap(function()
                while true do coroutine.yield(pcall(behaviour.think, entity)) end
            end)
            entity.brain()
            seen[entity] = id
            return entity
        end

        local function new_scene()
            local root = {}
            for i = 1, size * 10 do root[i] = { parent = root, name = "node " .. i } end
            return root
        end

        return function(frame)
            for _ = 1, 20 do
                local id = random(size)
                if not entities[id] or random(4) == 1 then entities[id] = spawn(id) end
                entities[id].brain()
                local event = { target = entities[id], scene = scene }
                event.cause = event
            end
            if frame % 10 == 0 then
                local save = { file = assert(io.open($file)) }
                save.owner = save
            end
            if frame % 200 == 0 then scene = new_scene() end
        end
    };
    lua.load(world).call(())
}

/// Each version has field names of its own, and fails now and then.
fn reload(lua: &Lua, version: u64) -> Result<()> {
    lua.load(format!(
        "local M = {{ step{version} = {version} }}
        function M.think(entity)
            entity.log[math.random(4)] = {{ note{version} = 'saw ' .. entity.id + M.step{version} }}
            if math.random(20) == 1 then error({{ entity = entity }}) end
            return entity.sprite:pixel(math.random(512))
        end
        behaviour = M"
    ))
    .exec()
}

fn strike_limit(lua: &Lua, turn: u64) -> Result<()> {
    let interrupt = lua.interrupt_handle();
    let (source, expected) = match turn % 3 {
        0 => ("local t = {} t.t = t t.s = ('x'):rep(2^30)", ErrorKind::Memory),
        1 => ("while true do local t = {} t.t = t end", ErrorKind::StepLimit),
        _ => ("coroutine.wrap(function() while true do end end)()", ErrorKind::Interrupted),
    };
    lua.set_step_budget(Some(2000));
    if expected == ErrorKind::Interrupted {
        interrupt.interrupt();
    }
    assert_eq!(lua.load(source).exec().unwrap_err().kind(), expected);
    lua.set_step_budget(None);
    Ok(())
}

/// The most that was seen in one period. What the system does not tell is zero.
#[derive(Clone, Copy, Debug, Default)]
struct Peaks {
    frames: u64,
    over_2_ms: u64,
    bytes: usize,
    resident_pages: usize,
    descriptors: usize,
    longest: Duration,
    longest_with_limit: Duration,
}

impl Peaks {
    fn sample(&mut self, lua: &Lua) {
        let pages = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
        let pages = pages.split(' ').nth(1).and_then(|pages| pages.parse().ok());
        let descriptors = std::fs::read_dir("/proc/self/fd").map_or(0, Iterator::count);
        self.bytes = self.bytes.max(lua.used_memory());
        self.resident_pages = self.resident_pages.max(pages.unwrap_or(0));
        self.descriptors = self.descriptors.max(descriptors);
    }
}

#[test]
fn a_game_stays_flat() -> Result<()> {
    let (lua, minutes) = (Lua::new(), setting("MINUTES", 0));
    lua.set_memory_limit(256 << 20)?;
    let update = world(&lua, setting("SEED", 1), if minutes > 0 { 3000 } else { 300 })?;
    let (mut periods, began) = ([Peaks::default(); PERIODS], Instant::now());
    for frame in 0.. {
        let period = match minutes {
            0 => frame / SHORT_PERIOD,
            _ => began.elapsed().as_secs() * PERIODS as u64 / (minutes * 60),
        };
        let Some(peaks) = periods.get_mut(period as usize) else { break };
        let start = Instant::now();
        peaks.frames += 1;
        if frame % 5 == 0 {
            reload(&lua, frame)?;
        }
        update.call::<()>(frame)?;
        peaks.longest = peaks.longest.max(start.elapsed());
        peaks.over_2_ms += u64::from(start.elapsed() > Duration::from_millis(2));
        if frame % 300 == 299 {
            strike_limit(&lua, frame / 300)?;
            update.call::<()>(frame)?;
            peaks.longest_with_limit = peaks.longest_with_limit.max(start.elapsed());
        }
        if frame % 8 == 0 {
            peaks.sample(&lua);
        }
    }
    periods.iter().for_each(|peaks| println!("{peaks:?}"));
    let measures: [fn(&Peaks) -> usize; 3] =
        [|it| it.bytes, |it| it.resident_pages, |it| it.descriptors];
    for measure in measures {
        let (early, late) = periods.split_at(periods.len() / 2);
        let [early, late] = [early, late].map(|half| half.iter().map(measure).max().unwrap_or(0));
        assert!(late <= early + early / 3 + 4, "from {early} to {late}: {periods:#?}");
    }
    Ok(())
}
