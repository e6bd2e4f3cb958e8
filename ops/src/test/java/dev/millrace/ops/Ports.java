package dev.millrace.ops;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;

/**
 * Hands out ports that a test can leave unbound for a while. They lie below the range from which the system picks, so
 * no outgoing connection takes one meanwhile.
 */
public final class Ports {
    private static final int COUNT = 6_500;
    /** Three test processes run side by side, and each has a range of its own. */
    private static final int FIRST = 12_000 + Integer.getInteger("test.fork", 0) % 3 * COUNT;

    private static int next = (int) (ProcessHandle.current().pid() * 211 % COUNT);

    private Ports() {}

    public static synchronized int next() {
        for (int tries = 1; ; tries++) {
            try (ServerSocket trial = new ServerSocket(FIRST + next++ % COUNT, 1, InetAddress.getLoopbackAddress())) {
                return trial.getLocalPort();
            } catch (IOException taken) {
                if (tries == COUNT) {
                    throw new UncheckedIOException(taken);
                }
            }
        }
    }
}
