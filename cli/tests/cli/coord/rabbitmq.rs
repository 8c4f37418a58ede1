//! The generated Java controller, on a RabbitMQ broker of its own that listens on loopback only.

use crate::project::Project;
use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

const CLASS_PATH: &str =
    ".:/usr/share/java/amqp-client.jar:/usr/share/java/slf4j-api.jar:/usr/share/java/slf4j-nop.jar";
const PATIENCE: Duration = Duration::from_secs(240);

/// It is killed when it goes out of scope.
struct Process {
    child: Child,
    lines: Receiver<String>,
}

impl Process {
    fn start(command: &mut Command) -> Process {
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child =
            started.unwrap_or_else(|error| panic!("{command:?}: {error}; `cargo xtask test` installs it"));
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Process { child, lines }
    }

    fn await_line(&self, wanted: &str) {
        let mut others = Vec::new();
        while !others.last().is_some_and(|line: &String| line.contains(wanted)) {
            others.push(
                self.lines
                    .recv_timeout(PATIENCE)
                    .unwrap_or_else(|error| panic!("`{wanted}`: {error} after {others:#?}")),
            );
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

struct Broker {
    _server: Process,
    _port_mapper: Process,
    port: u16,
}

impl Broker {
    fn start(project: &Project) -> Broker {
        let listeners = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [port, distribution, mapper] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let mut epmd = Command::new("epmd");
        let port_mapper = Process::start(
            epmd.args(["-address", "127.0.0.1", "-port", &mapper.to_string()]).stderr(Stdio::null()),
        );
        let started = Instant::now();
        while TcpStream::connect(("127.0.0.1", mapper)).is_err() {
            assert!(started.elapsed() < PATIENCE, "epmd does not listen");
            std::thread::sleep(Duration::from_millis(20));
        }
        project.write("broker/rabbitmq.conf", format!("listeners.tcp.1 = 127.0.0.1:{port}\n"));
        project.write("broker/plugins", "[].\n");
        // A node that is named here is not named by RabbitMQ, which would probe its port on every interface.
        let erlang = format!(
            "-sname servlens@localhost -start_epmd false +S 1 +sbwt none +sbwtdcpu none +sbwtdio none \
             -kernel inet_dist_use_interface {{127,0,0,1}} \
             -kernel inet_dist_listen_min {distribution} -kernel inet_dist_listen_max {distribution}"
        );
        let mut command = Command::new("/usr/lib/rabbitmq/bin/rabbitmq-server");
        command
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("LANG", "C.UTF-8")
            .current_dir(project.path("broker"));
        for (name, file) in [
            ("HOME", ""),
            ("RABBITMQ_CONF_ENV_FILE", "environment"),
            ("RABBITMQ_CONFIG_FILE", "rabbitmq.conf"),
            ("RABBITMQ_ADVANCED_CONFIG_FILE", "advanced.config"),
            ("RABBITMQ_ENABLED_PLUGINS_FILE", "plugins"),
            ("RABBITMQ_MNESIA_BASE", "data"),
            ("RABBITMQ_LOG_BASE", "logs"),
        ] {
            command.env(name, project.path("broker").join(file));
        }
        command.env("RABBITMQ_NODENAME", "servlens@localhost").env("ERL_EPMD_PORT", mapper.to_string());
        // The script then replaces itself with the broker, so that the child is the process to kill.
        command.env("RUNNING_UNDER_SYSTEMD", "true").env("RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS", erlang);
        let server = Process::start(&mut command);
        server.await_line("completed with 0 plugins");
        Broker { _server: server, _port_mapper: port_mapper, port }
    }

    fn java(&self, project: &Project, arguments: &[&str]) -> Command {
        let mut command = Command::new("java");
        command
            .args(["-XX:TieredStopAtLevel=1", "-cp", CLASS_PATH])
            .args(arguments)
            .current_dir(project.path("java"));
        command.env("AMQP_URI", format!("amqp://guest:guest@127.0.0.1:{}", self.port));
        command
    }
}

/// After the first reaction, an overload no longer reaches the sizing manager.
const MODEL: &str = "\
manager app { initial up\n up -> up : failure!, overload! }
manager repair { initial idle\n idle -> idle : failure? }
manager sizing { initial idle\n idle -> idle : overload? }
coordinate (
    app_failure? -> repair_failure!
  + app_overload? -> sizing_overload!
  + app_failure?, app_overload? -> repair_failure!
) . (app_failure? -> repair_failure! + app_overload? ->)*
otherwise split";

#[test]
fn the_controller_drops_the_overload_and_loses_no_message_when_it_is_killed() {
    let project =
        Project::of(&[("model.coord", MODEL), ("java/Managers.java", include_str!("Managers.java"))]);
    assert_eq!(project.run(&["export", "model.coord", "--to", "java", "--output", "java"]).status, 0);
    let mut compiler = Command::new("javac");
    compiler.args(["-J-XX:TieredStopAtLevel=1", "-cp", CLASS_PATH, "RabbitController.java", "Managers.java"]);
    assert!(compiler.current_dir(project.path("java")).status().unwrap().success());

    let broker = Broker::start(&project);
    let managers = |arguments: &[&str]| {
        let output = broker
            .java(&project, &[&["Managers"], arguments].concat())
            .stderr(Stdio::inherit())
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    };
    let controller = |period| {
        Process::start(
            &mut broker.java(&project, &["RabbitController", "--period", period, "--state", "state"]),
        )
    };

    // Both wait in the queue, so both fall in the first period.
    managers(&["send", "app_failure tomcat-3", "nonsense", "app_overload"]);
    let first = controller("3000");
    first.await_line("fired app_failure?, app_overload? -> repair_failure!");
    assert_eq!(
        managers(&["take"]),
        "manager.repair: repair_failure [app_failure tomcat-3, app_overload]\nrejected: nonsense\n"
    );
    drop(first);

    let doomed = controller("999999999");
    doomed.await_line("listening");
    managers(&["send", "app_overload", "app_failure tomcat-4", "app_failure tomcat-5"]);
    ["received app_overload", "received app_failure", "received app_failure"]
        .into_iter()
        .for_each(|line| doomed.await_line(line));
    drop(doomed);

    // Had it forgotten its state, it would take the overload and the first failure together.
    let restarted = controller("200");
    ["fired app_overload? ->", "fired app_failure?", "fired app_failure?"]
        .into_iter()
        .for_each(|line| restarted.await_line(line));
    let repairs = "manager.repair: repair_failure [app_failure tomcat-4]\nmanager.repair: repair_failure [app_failure tomcat-5]\n";
    assert_eq!(managers(&["take"]), repairs);
    drop(restarted);
    assert_eq!(managers(&["take"]), "", "everything was acknowledged");
}
