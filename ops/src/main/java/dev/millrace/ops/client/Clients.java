package dev.millrace.ops.client;

import java.util.List;

/** The list of Nostr client subcommands, for registering with picocli. */
public final class Clients {
    private Clients() {}

    public static List<Object> commands() {
        return List.of(
                new ReqCommand(), new PublishCommand(), new CheckCommand(), new KeyCommand(), new DecodeCommand());
    }
}
