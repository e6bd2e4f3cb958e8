package dev.millrace.sync.transfer;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientAuthentication;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayTimeout;
import dev.millrace.sync.client.Task;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * Turns a connection into a {@link Contact}: reads the peer's NIP-11 document, pins its key if none is known, and
 * authenticates to a standing peer. The OK says whether the trust is mutual. The connection's task owns it.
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

    public static Handshake start(RelayConnection connection, PeerContext context) {
        Handshake handshake = new Handshake(connection);
        handshake.stage = () -> connection.isReady() && handshake.fetchInformation(context);
        return handshake;
    }

    /** Repeats only the authentication, since trust and read rules may have changed. */
    public static Handshake reauthenticate(Contact contact) {
        Handshake handshake = new Handshake(contact.connection());
        handshake.stage = () -> handshake.authenticate(contact);
        return handshake;
    }

    /** Empty until the handshake is complete. Each stage returns true once it has set the next stage, or finished. */
    public Optional<Contact> poll() throws IOException {
        connection.checkOpen();
        while (!finished) {
            if (!stage.poll()) {
                return Optional.empty();
            }
        }
        return Optional.ofNullable(contact);
    }

    Contact await() throws IOException {
        try {
            connection.task().runToCompletion(() -> poll().isPresent());
            return requireNonNull(contact);
        } finally {
            close();
        }
    }

    /** Releases the resources of an abandoned handshake. A completed one has already released them. */
    @Override
    public void close() {
        if (groups != null) {
            groups.close();
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // It only wakes the task.
    private boolean fetchInformation(PeerContext context) {
        CompletableFuture<RelayInformation> information = context.information();
        information.thenRun(connection.task()::wake);
        stage = () -> information.isDone() && authenticate(createContact(context, information.join()));
        return true;
    }

    private Contact createContact(PeerContext context, RelayInformation information) throws IOException {
        Control control = context.local().control();
        Peer peer = context.peer();
        Optional<String> advertisedKey = information.self();
        if (advertisedKey.isPresent()
                && advertisedKey.equals(control.state().identity().map(SecretKey::pubkey))) {
            throw new IOException("that address is this relay's own, or a copy's that has its key");
        }
        if (peer.isStanding()
                && peer.listedBy().isEmpty()
                && peer.key(control.state()).isEmpty()
                && advertisedKey.isPresent()) {
            try {
                control.write(List.of(peer.pin(advertisedKey))).join();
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
                context.sharedState());
    }

    private boolean authenticate(Contact current) {
        Peer peer = current.peer();
        ControlState state = current.local().control().state();
        Optional<String> advertisedKey = current.information().self();
        Optional<String> key = peer.listedBy().isPresent() ? advertisedKey : peer.key(state);
        if (!peer.isStanding() || key.isEmpty()) {
            return completeUntrusted(current, "the peer shows no key in NIP-11; give it with --key");
        }
        if (advertisedKey.isPresent() && !key.equals(advertisedKey)) {
            return completeUntrusted(
                    current, "the peer shows another key than the one on record; if that is right, add it again");
        }
        ClientAuthentication authentication = connection.startAuthentication(
                Introduction.tags(peer.trusted(), state.permissions().readRules()));
        stage = () -> {
            try {
                return authentication.poll() && onAuthAnswer(current, authentication.answer());
            } catch (RelayTimeout e) {
                return completeUntrusted(current, "the peer did not answer AUTH");
            }
        };
        return true;
    }

    private boolean onAuthAnswer(Contact current, Optional<RelayMessage.Ok> answer) {
        if (answer.filter(RelayMessage.Ok::accepted).isEmpty()) {
            return completeUntrusted(
                    current,
                    answer.map(ok -> "the peer refused AUTH: " + ok.reason()).orElse("the peer offers no AUTH"));
        }
        if (!current.peer().trusted() || !Introduction.isTrustReturned(answer.get())) {
            return completeUntrusted(current, "the peer has not marked this relay as trusted");
        }
        Contact trusted = current.withTrust(Optional.empty(), Introduction.withheldWarning(answer.get()));
        groups = new PeerGroups(trusted);
        Task.Poll groupLoad = current.peer().direction().receives() ? groups.load() : () -> true;
        stage = () -> groupLoad.poll() && complete(trusted);
        return true;
    }

    private boolean completeUntrusted(Contact current, String reason) {
        return complete(current.withTrust(Optional.of(reason), Optional.empty()));
    }

    private boolean complete(Contact result) {
        close();
        contact = result;
        finished = true;
        return true;
    }
}
