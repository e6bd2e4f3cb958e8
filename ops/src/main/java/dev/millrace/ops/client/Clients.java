package dev.millrace.ops.client;

import java.util.List;

/** The client commands. */
public final class Clients {
    private Clients() {}

    public static List<Object> commands() {
        return List.of(
                new ReqCommand(), new PublishCommand(), new CheckCommand(), new KeyCommand(), new DecodeCommand());
    }
}
