package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.sync.client.Pager;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.Task;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * Makes this relay withhold the events that a trusted peer's groups hide from strangers. A peer running the first
 * release sends all of them, and members' clients may publish them here directly. Only group metadata signed by the
 * peer counts, or anyone could hide a group by declaring it private. A change is in force when {@link #event} returns.
 */
final class PeerGroups implements Pager.Reader, AutoCloseable {
    private final Contact contact;
    private Pager.@Nullable Walk walk;

    PeerGroups(Contact contact) {
        this.contact = contact;
    }

    /** Reads the peer's group metadata events, so that they apply before any group event is fetched. */
    Task.Poll load() {
        Optional<String> key = contact.peer().key(contact.local().control().state());
        Pager.Walk started = new Pager(contact.connection(), contact.information(), this)
                .start(Filter.ALL
                        .withKinds(List.of(GroupKinds.METADATA))
                        .withAuthors(key.stream().toList()));
        walk = started;
        return () -> {
            try {
                return started.poll();
            } catch (RelayRefusal e) {
                // A peer that lets this relay read nothing may still take its events.
                if (!e.reason().is("restricted") && !e.reason().is("blocked")) {
                    throw e;
                }
                return true;
            }
        };
    }

    /** Releases the memory of a page that {@link #load} was reading. */
    @Override
    public void close() {
        if (walk != null) {
            walk.close();
        }
    }

    /** Accepts any event from the peer, and ignores all but group metadata signed by the peer's key. */
    @Override
    public void event(Event event) throws IOException {
        Control control = contact.local().control();
        if (event.kind() != GroupKinds.METADATA
                || !contact.peer().key(control.state()).equals(Optional.of(event.pubkey()))) {
            return;
        }
        Optional<ControlChange> change =
                control.state().permissions().groups().withheld().onDescription(event);
        if (change.isPresent() && EventIds.isValid(event)) {
            try {
                control.write(List.of(change.get())).join();
            } catch (CompletionException e) {
                throw new IOException("cannot mark the peer's group as private: " + e.getCause(), e);
            }
        }
    }

    @Override
    public boolean reached(long second) {
        return true;
    }

    /** Ignored: it happens only if a full page of groups changed in one second, and the pass fetches the rest. */
    @Override
    public void crowded(long second) {}
}
