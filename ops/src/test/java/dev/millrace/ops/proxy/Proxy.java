package dev.millrace.ops.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Programs;
import dev.millrace.ops.TestRelay;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** nginx or Caddy on loopback, running the manual's recipe with nothing changed but what an operator would fill in. */
record Proxy(Process process) implements AutoCloseable {
    /** {@code path} is empty or starts with a slash. One that {@code strips} it is the recipe's usual variation. */
    record Site(int port, String path, boolean strips, int relayPort, Certificate certificate) {}

    static Proxy nginx(Site site, Path folder) throws IOException {
        String server = recipe(
                "nginx.conf",
                "listen 443",
                "listen 127.0.0.1:" + site.port(),
                "listen [::]:443 ssl;",
                "",
                "/etc/letsencrypt/live/relay.example.com",
                site.certificate().chain().getParent().toString(),
                "relay.example.com",
                "localhost",
                "location / {",
                "location " + (site.path().isEmpty() ? "/" : site.path()) + " {",
                ":7447",
                ":" + site.relayPort() + (site.strips() ? "/" : ""));
        String scratch = Stream.of("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
                .map(module -> module + "_temp_path " + folder.resolve(module) + ";")
                .collect(Collectors.joining());
        Path file =
                Files.writeString(folder.resolve("nginx.conf"), """
            daemon off; master_process off; pid %s; error_log stderr;
            events {}
            http { access_log off; %s
            %s}""".formatted(folder.resolve("pid"), scratch, server));
        return start(site, folder, "nginx", "-e", "stderr", "-c", file.toString());
    }

    static Proxy caddy(Site site, Path folder) throws IOException {
        String server = recipe(
                "Caddyfile",
                "relay.example.com {",
                "localhost:%d {\nbind 127.0.0.1\ntls %s %s"
                        .formatted(
                                site.port(),
                                site.certificate().chain(),
                                site.certificate().key()),
                "handle /* {",
                (site.strips() ? "handle_path " : "handle ") + (site.path().isEmpty() ? "/" : site.path()) + "* {",
                ":7447",
                ":" + site.relayPort());
        Path file = Files.writeString(folder.resolve("Caddyfile"), "{\nadmin off\nauto_https off\n}\n" + server);
        return start(site, folder, "caddy", "run", "--config", file.toString(), "--adapter", "caddyfile");
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    /** {@code edits} are texts and their replacements in turn. */
    private static String recipe(String name, String... edits) throws IOException {
        String text = Files.readString(Path.of("deploy", name));
        for (int i = 0; i < edits.length; i += 2) {
            assertThat(text).contains(edits[i]);
            text = text.replace(edits[i], edits[i + 1]);
        }
        return text;
    }

    private static Proxy start(Site site, Path folder, String program, String... arguments) throws IOException {
        Path console = folder.resolve("console.txt");
        ProcessBuilder command = new ProcessBuilder(Programs.require(program).toString());
        command.command().addAll(List.of(arguments));
        Stream.of("XDG_CONFIG_HOME", "XDG_DATA_HOME")
                .forEach(name -> command.environment().put(name, folder.toString()));
        Proxy proxy = new Proxy(command.redirectErrorStream(true)
                .redirectOutput(console.toFile())
                .start());
        try {
            await().atMost(TestRelay.TIMEOUT).until(() -> !proxy.process.isAlive() || listens(site.port()));
            assertThat(proxy.process.isAlive()).as(Files.readString(console)).isTrue();
            return proxy;
        } catch (RuntimeException | AssertionError e) {
            proxy.close();
            throw e;
        }
    }

    private static boolean listens(int port) {
        try (Socket trial = new Socket(InetAddress.getLoopbackAddress(), port)) {
            return trial.isConnected();
        } catch (IOException notYet) {
            return false;
        }
    }
}
