package dev.millrace.validator.groups;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import dev.millrace.validator.relay.EventEraser;
import dev.millrace.validator.relay.FairExecutor;
import dev.millrace.validator.relay.RelayPublisher;
import java.time.Clock;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Applies actions to groups, one at a time on this node, and runs the groups' periodic maintenance. Safe on any thread.
 */
final class GroupUpdater implements AutoCloseable {
    private static final int MAX_RETRIES = 20;

    private final Control control;
    private final GroupAnnouncer announcer;
    private final EventEraser eraser;
    private final Clock clock;
    private final GroupOpenings openings;
    private final DeletedGroups deletedGroups;
    private final MessageLifetimes lifetimes;
    private final FairExecutor executor = new FairExecutor("groups");
    private final Worker maintenanceWorker;

    GroupUpdater(RelayPublisher publisher, EventEraser eraser, Consumer<Throwable> fatal) {
        this.eraser = eraser;
        control = publisher.control();
        clock = publisher.clock();
        announcer = new GroupAnnouncer(publisher);
        openings = new GroupOpenings(publisher.store(), publisher.intake(), control, clock);
        deletedGroups = new DeletedGroups(publisher, eraser);
        lifetimes = new MessageLifetimes(eraser);
        maintenanceWorker = Worker.every(
                Duration.ofSeconds(1), "group-maintenance", () -> FairExecutor.runOrDefer(this::runMaintenance), fatal);
        maintenanceWorker.start();
    }

    /** Completes with the answer for an action, once whatever it changes is in force on this node. Never blocks. */
    CompletableFuture<Verdict> applyIfStored(Request.Publish action, Verdict verdict) {
        boolean stored = verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.DUPLICATE;
        return stored
                ? executor.run(action.source(), () -> apply(EventJson.parse(action.json()), verdict))
                : CompletableFuture.completedFuture(verdict);
    }

    @Override
    public void close() {
        eraser.stop(); // First, so that nothing waits for a long sweep.
        maintenanceWorker.close();
        executor.close();
    }

    /**
     * A duplicate is also applied, if it never was: its first copy may have been stored just before a crash. The
     * relay's own notices only report a change, so one that a client or a peer sends back must not apply it again.
     */
    private Verdict apply(Event action, Verdict verdict) {
        boolean isNew = verdict.outcome() == Outcome.STORED;
        if (!isNew
                && action.pubkey()
                        .equals(control.state().identity().orElseThrow().pubkey())) {
            return verdict;
        }
        for (int retry = 0; retry <= MAX_RETRIES; retry++) {
            Permissions permissions = control.state().permissions();
            Optional<Group> existing = permissions.groups().find(Gate.groupOf(action));
            if (existing.isPresent() && existing.get().remembers(action)) {
                applySideEffects(action, existing.get());
                return verdict;
            }
            if (!isNew && existing.isPresent() && existing.get().mayHaveForgotten(action)) {
                return verdict;
            }
            Group next;
            try {
                next = permissions.gate(clock.millis() / 1000).decide(action);
            } catch (Refused refused) {
                if (isNew) {
                    eraser.erase(Filter.ALL.withIds(List.of(action.id())));
                }
                return isNew ? refused.verdict() : verdict;
            }
            control.write(List.of(next.toProposal())).join();
        }
        throw new Refused(Outcome.ERROR, "other nodes keep changing the group; send the event again");
    }

    /** Idempotent. */
    private void applySideEffects(Event action, Group group) {
        if (action.kind() == GroupKinds.DELETE_EVENT) {
            eraser.erase(Filter.ALL.withIds(action.tagValues("e")).withTag("h", List.of(group.id())));
        }
        Group latest = openings.finish(group);
        FairExecutor.runOrDefer(() -> announcer.announce(latest, action));
    }

    private void runMaintenance() {
        Collection<Group> groups = groups().all();
        if (groups.isEmpty()) {
            return;
        }
        long now = clock.millis() / 1000;
        write(groups.stream()
                .filter(group -> group.isOver(now)
                        && !group.isDeleted()
                        && !groups().withheld().clashes(group.id()))
                .map(group -> group.deleted().toProposal())
                .toList());
        ControlState state = control.state();
        write(state.permissions()
                .groups()
                .withdraw(state.section(Groups.SECTION).keySet()));
        groups.stream().filter(Group::isOpening).forEach(openings::finish);
        executor.run(announcer::catchUp).join();
        deletedGroups.cleanUp();
        lifetimes.sweep(groups(), now);
    }

    private void write(List<ControlChange> changes) {
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
    }

    private Groups groups() {
        return control.state().permissions().groups();
    }
}
