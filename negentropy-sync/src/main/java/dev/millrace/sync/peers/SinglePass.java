package dev.millrace.sync.peers;

import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Reconnector;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.Pass;
import dev.millrace.sync.transfer.Refusals;
import dev.millrace.sync.transfer.Tally;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;

/** A pass that an operator asked for, on connections of its own. One thread runs it, and any may close it. */
public final class SinglePass implements AutoCloseable {
    private static final int MAX_CONNECTIONS = 20;

    private final LocalRelay local;
    private final Peer peer;
    private final ClientOptions options;
    private final Refusals refusals;
    private final Tally tally = new Tally();
    private final Reconnector reconnector;

    SinglePass(LocalRelay local, Peer peer, ClientOptions options, Refusals refusals) {
        this.local = local;
        this.peer = peer;
        this.options = options;
        this.refusals = refusals;
        reconnector = new Reconnector(peer.url(), options);
    }

    public Tally tally() {
        return tally;
    }

    /** Gives the reason if the pass could not finish. It connects again for as long as each connection gets somewhere. */
    public Optional<String> run() throws InterruptedException {
        Attempts attempts = new Attempts();
        reconnector.run(attempts);
        return attempts.fault;
    }

    @Override
    public void close() {
        reconnector.close();
    }

    private final class Attempts implements Reconnector.Session {
        private Optional<String> fault = Optional.of("the pass was stopped");
        private long settled;
        private int connections;

        @Override
        public void run(RelayConnection connection) throws IOException {
            tally.startAgain();
            Pass.run(Contact.make(local, peer, connection, options, refusals), tally);
            fault = tally.shortfall();
        }

        @Override
        public Duration failed(IOException cause, Duration suggested) {
            fault = Optional.of(String.valueOf(cause.getMessage()));
            if (tally.settled() == settled || ++connections == MAX_CONNECTIONS) {
                reconnector.close();
            }
            settled = tally.settled();
            return Duration.ZERO;
        }
    }
}
