package dev.millrace.ops.groups;

import dev.millrace.ops.moderation.Desk;
import dev.millrace.ops.moderation.Eraser;
import dev.millrace.ops.moderation.Herald;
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
import java.time.Clock;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Changes groups, one act at a time on this node, and does their chores. Safe on any thread. */
final class Steward implements AutoCloseable {
    private static final int MAX_RACES = 20;

    private final Control control;
    private final Announcer announcer;
    private final Eraser eraser;
    private final Clock clock;
    private final Openings openings;
    private final DeletedGroups deleted;
    private final MessageLifetimes lifetimes;
    private final Desk desk = new Desk("groups");
    private final Worker chores;

    Steward(Herald herald, Eraser eraser, Consumer<Throwable> fatal) {
        this.eraser = eraser;
        control = herald.control();
        clock = herald.clock();
        announcer = new Announcer(herald);
        openings = new Openings(herald.store(), herald.intake(), control, clock);
        deleted = new DeletedGroups(herald, eraser);
        lifetimes = new MessageLifetimes(eraser);
        chores = Worker.every(Duration.ofSeconds(1), "group-chores", () -> Desk.attempt(this::doChores), fatal);
        chores.start();
    }

    /** Completes with the answer for an act, once whatever it changes is in force on this node. Never blocks. */
    CompletableFuture<Verdict> conclude(Request.Publish act, Verdict verdict) {
        boolean held = verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.DUPLICATE;
        return held
                ? desk.run(act.source(), () -> carryOut(EventJson.parse(act.json()), verdict))
                : CompletableFuture.completedFuture(verdict);
    }

    @Override
    public void close() {
        chores.close();
        desk.close();
    }

    /**
     * A duplicate is carried out too if it never was: its first copy may have been stored just before a crash. The relay's
     * own notices only report a change, so one that a client or a peer sends back must not make it again.
     */
    private Verdict carryOut(Event act, Verdict verdict) {
        boolean fresh = verdict.outcome() == Outcome.STORED;
        if (!fresh
                && act.pubkey().equals(control.state().identity().orElseThrow().pubkey())) {
            return verdict;
        }
        for (int race = 0; race <= MAX_RACES; race++) {
            Permissions permissions = control.state().permissions();
            Optional<Group> present = permissions.groups().find(Gate.groupOf(act));
            if (present.isPresent() && present.get().remembers(act)) {
                followUp(act, present.get());
                return verdict;
            }
            if (!fresh && present.isPresent() && present.get().mayHaveForgotten(act)) {
                return verdict;
            }
            Group next;
            try {
                next = permissions.gate(clock.millis() / 1000).decide(act);
            } catch (Refused overtaken) {
                if (fresh) {
                    eraser.erase(Filter.ALL.withIds(List.of(act.id())));
                }
                return fresh ? overtaken.verdict() : verdict;
            }
            control.write(List.of(next.toProposal())).join();
        }
        throw new Refused(Outcome.ERROR, "other nodes keep changing the group; send the event again");
    }

    /** All of it is safe to repeat. */
    private void followUp(Event act, Group group) {
        if (act.kind() == GroupKinds.DELETE_EVENT) {
            eraser.erase(Filter.ALL.withIds(act.tagValues("e")).withTag("h", List.of(group.id())));
        }
        Group latest = openings.finish(group);
        Desk.attempt(() -> announcer.announce(latest, act));
    }

    private void doChores() {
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
        desk.run(announcer::catchUp).join();
        deleted.tidy();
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
