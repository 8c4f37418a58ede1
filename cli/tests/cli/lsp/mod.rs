//! `servlens lsp`, through its standard streams.

mod client;
mod connection;
mod features;
mod live;

const NET: &str = "\
PLACE INTERNAL idle, paid, done; INPUT coin, button; OUTPUT cup;
INITIALMARKING idle;
FINALMARKING done;
TRANSITION pay
  CONSUME idle, coin;
  PRODUCE paid;
TRANSITION pour CONSUME paid, button; PRODUCE done, cup;
TRANSITION leave CONSUME paid; PRODUCE done;
";

const STARVING: &str = "\
class Server {
  Unit work(Int cost, Int times) { [Cost: cost] skip; }
}
{
  DC small = new DC(1);
  DC spare = new DC(3);
  [DC: small] Server server = new Server();
  server!work(6, 1);
}
";

const RULES: &str = "\
manager app {
  initial up
  up -> down : failure!
  down -> up : repair?
}
manager repair from \"repair.aut\"
coordinate (app_failure? -> repair_failure! + repair_repair? -> app_repair!)*
";

const REPAIR: &str = "des (0, 2, 2)\n(0, \"failure?\", 1)\n(1, \"repair!\", 0)\n";

/// It never starves, and has a new state in every round, so no search of it ends.
const ENDLESS: &str = "\
class Counter {
  Int rounds = 0;
  Unit run() {
    while (True) { [Cost: when rounds < 0 then 2 else 1] rounds = rounds + 1; await duration(1, 1); }
  }
}
{ DC machine = new DC(1); [DC: machine] Counter counter = new Counter(); }
";

const NO_BUDGET: (&str, &str) = ("servlens.toml", "[budget]\nwork = 1_000_000_000_000\n");
