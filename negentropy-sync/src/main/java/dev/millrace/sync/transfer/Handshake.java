package dev.millrace.sync.transfer;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.Authentication;
import dev.millrace.sync.client.NoAnswer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.Task;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * Turns a connection into a {@link Contact}: reads the peer's NIP-11 document, learns its key if that is unknown, and
 * tells a standing peer who calls. The answer says whether it returns the trust. The connection's task owns it.
 */
@Internal
public final class Handshake implements AutoCloseable {
    private final RelayConnection connection;
    private Task.Poll stage = () -> true;
    private @Nullable Contact contact;
    private @Nullable PeerGroups groups;
    private boolean finished;

    private Handshake(RelayConnection connection) {
        this.connection = connection;
    }

    public static Handshake on(RelayConnection connection, PeerContext context) {
        Handshake handshake = new Handshake(connection);
        handshake.stage = () -> connection.isReady() && handshake.askForInformation(context);
        return handshake;
    }

    /** Only the introduction, since trust and the rules on reading may have changed. */
    public static Handshake again(Contact contact) {
        Handshake handshake = new Handshake(contact.connection());
        handshake.stage = () -> handshake.introduce(contact);
        return handshake;
    }

    /** Empty until it is through. Each stage says whether it has set the next. */
    public Optional<Contact> poll() throws IOException {
        connection.checkOpen();
        while (!finished) {
            if (!stage.poll()) {
                return Optional.empty();
            }
        }
        return Optional.ofNullable(contact);
    }

    Contact finish() throws IOException {
        try {
            connection.task().finish(() -> poll().isPresent());
            return requireNonNull(contact);
        } finally {
            close();
        }
    }

    /** For one that is given up. One that is through holds nothing. */
    @Override
    public void close() {
        if (groups != null) {
            groups.close();
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // It only wakes the task.
    private boolean askForInformation(PeerContext context) {
        CompletableFuture<RelayInformation> information = context.information();
        information.thenRun(connection.task()::wake);
        stage = () -> information.isDone() && introduce(recognize(context, information.join()));
        return true;
    }

    private Contact recognize(PeerContext context, RelayInformation information) throws IOException {
        Control control = context.local().control();
        Peer peer = context.peer();
        Optional<String> shown = information.self();
        if (shown.isPresent() && shown.equals(control.state().identity().map(SecretKey::pubkey))) {
            throw new IOException("that address is this relay's own, or a copy's that has its key");
        }
        if (peer.isStanding()
                && peer.listedBy().isEmpty()
                && peer.key(control.state()).isEmpty()
                && shown.isPresent()) {
            try {
                control.write(List.of(peer.pin(shown))).join();
            } catch (CompletionException e) {
                throw new IOException("cannot store the peer's key: " + e.getCause(), e);
            }
        }
        return new Contact(
                context.local(),
                peer,
                connection,
                information,
                context.refusals(),
                Optional.of("not yet proved"),
                Optional.empty(),
                context.coordination());
    }

    private boolean introduce(Contact known) {
        Peer peer = known.peer();
        ControlState state = known.local().control().state();
        Optional<String> shown = known.information().self();
        Optional<String> key = peer.listedBy().isPresent() ? shown : peer.key(state);
        if (!peer.isStanding() || key.isEmpty()) {
            return distrust(known, "the peer shows no key in NIP-11; give it with --key");
        }
        if (shown.isPresent() && !key.equals(shown)) {
            return distrust(known, "the peer shows another key than the one on record; if that is right, add it again");
        }
        Authentication proof = connection.startAuthentication(
                Introduction.tags(peer.trusted(), state.permissions().readership()));
        stage = () -> {
            try {
                return proof.poll() && hear(known, proof.answer());
            } catch (NoAnswer e) {
                return distrust(known, "the peer did not answer AUTH");
            }
        };
        return true;
    }

    private boolean hear(Contact known, Optional<RelayMessage.Ok> answer) {
        if (answer.filter(RelayMessage.Ok::accepted).isEmpty()) {
            return distrust(
                    known,
                    answer.map(ok -> "the peer refused AUTH: " + ok.reason()).orElse("the peer offers no AUTH"));
        }
        if (!known.peer().trusted() || !Introduction.isTrustReturned(answer.get())) {
            return distrust(known, "the peer has not marked this relay as trusted");
        }
        Contact trusted = known.withTrust(Optional.empty(), Introduction.shortfall(answer.get()));
        groups = new PeerGroups(trusted);
        Task.Poll learning = known.peer().direction().receives() ? groups.learn() : () -> true;
        stage = () -> learning.poll() && end(trusted);
        return true;
    }

    private boolean distrust(Contact known, String reason) {
        return end(known.withTrust(Optional.of(reason), Optional.empty()));
    }

    private boolean end(Contact made) {
        close();
        contact = made;
        finished = true;
        return true;
    }
}
