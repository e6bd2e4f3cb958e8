package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

/** What the system can do to a process that a test has started. */
public final class Signals {
    private Signals() {}

    public static void send(String name, Process process) {
        run("sh", "-c", "kill -" + name + " " + process.pid());
    }

    /** From now on none of its files can grow, as on a full disk. It takes Linux, and no privileges. */
    public static void fillDisk(Process process) {
        run("prlimit", "--pid", "" + process.pid(), "--fsize=0:");
    }

    private static void run(String... words) {
        Cli.Result result = Cli.run(new ProcessBuilder(words), "");
        assertThat(result.status()).as(result.err()).isZero();
    }
}
