package dev.millrace.validator.judge;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Takes one event through the validator's checks, and stores it if it passes them all. One object serves one event. */
final class EventChecks {
    /**
     * The checks, in order. A step ends the run by throwing {@link Refused} or by returning a verdict. A new operator
     * rule goes among those from {@code checkBans} to {@code checkGroups}.
     */
    private static final List<Step> STEPS = List.of(
            always(EventChecks::checkForm),
            always(EventChecks::checkSignature),
            EventChecks::answerDuplicate,
            always(EventChecks::checkSender),
            always(EventChecks::checkStoredSize),
            EventChecks::answerJoinOrLeave,
            always(EventChecks::eraseDeletionTargets),
            EventChecks::answerExpired,
            unlessFromRelay(EventChecks::checkBans),
            unlessFromRelay(EventChecks::checkMembership),
            unlessFromRelay(EventChecks::checkPolicy),
            unlessFromRelay(EventChecks::checkProofOfWork),
            always(EventChecks::checkGroups),
            always(EventChecks::checkNotDeletedOrReplaced),
            EventChecks::answerCredential,
            unlessFromRelay(EventChecks::checkQuotaRatesAndPlugin),
            EventChecks::storeDeletion,
            EventChecks::answerHeldForApproval);

    private interface Step {
        /** Empty to go on to the next step. */
        Optional<Verdict> apply(EventChecks checks);
    }

    private final Request.Publish request;
    private final Event event;
    private final boolean isSignatureVerified;
    private final Memory partitionState;
    private final Rules rules;
    private final Permissions permissions;
    private final long now;
    private final Screening screening;
    private final AccessChecks access;
    private final Deletions deletions;
    private final LogKey key;

    /** What the partition has under the event's key. */
    private @Nullable Fact existing;

    /** The event as it would be stored. */
    private byte[] json;

    /** Set while a deletion has erased its targets, and may itself still be refused. */
    private @Nullable DeletionRequest deletion;

    private Optional<Verdict> heldForApproval = Optional.empty();

    EventChecks(
            Request.Publish request,
            Event event,
            boolean isSignatureVerified,
            Memory partitionState,
            ControlState control,
            long nowSeconds,
            Screening screening) {
        this.request = request;
        this.event = event;
        this.isSignatureVerified = isSignatureVerified;
        this.partitionState = partitionState;
        this.screening = screening;
        rules = control.rules();
        permissions = control.permissions();
        now = nowSeconds;
        access = new AccessChecks(permissions, event, request.source(), now);
        deletions = new Deletions(partitionState);
        key = LogKey.of(event);
        existing = partitionState.get(key).orElse(null);
        json = request.json();
    }

    Verdict run() {
        try {
            for (Step step : STEPS) {
                Optional<Verdict> verdict = step.apply(this);
                if (verdict.isPresent()) {
                    return verdict.get();
                }
            }
            return store();
        } catch (Refused refused) {
            if (deletion == null) {
                throw refused;
            }
            return deletion.withErasureNote(refused.verdict());
        }
    }

    private static Step always(Consumer<EventChecks> check) {
        return checks -> {
            check.accept(checks);
            return Optional.empty();
        };
    }

    /** What the relay publishes under its own key is not subject to the operator's rules. */
    private static Step unlessFromRelay(Consumer<EventChecks> check) {
        return always(checks -> {
            if (checks.request.source().origin() != Origin.RELAY) {
                check.accept(checks);
            }
        });
    }

    private void checkForm() {
        if (!event.id().equals(request.id()) || !event.pubkey().equals(request.author())) {
            throw Refused.invalid("id or pubkey is not the one that the event was submitted under");
        }
        if (event.tags().size() > rules.maxTags()) {
            throw Refused.invalid("tags has " + event.tags().size() + " entries, and the limit is " + rules.maxTags());
        }
        if (event.createdAt() > now + rules.maxFutureSeconds()) {
            throw Refused.invalid("created_at is more than " + rules.maxFutureSeconds() + " seconds in the future");
        }
    }

    private void checkSignature() {
        if (!isSignatureVerified) {
            EventIds.verifyId(event);
            if (!Judge.isHeldAsItIs(event, partitionState)) {
                EventIds.verifySignature(event);
            }
        }
    }

    private Optional<Verdict> answerDuplicate() {
        if (!(existing instanceof Fact.Held stored && stored.id().equals(event.id()))) {
            return Optional.empty();
        }
        deletions.checkNotVanished(event);
        return Optional.of(Judge.ofCopy(event, request.source(), permissions, now));
    }

    /** A blocked address, and NIP-70. */
    private void checkSender() {
        access.checkSender();
    }

    /** Escaping raw control characters can make an event longer than it was when received. */
    private void checkStoredSize() {
        json = EventJson.write(event);
        rules.checkSize(json.length);
    }

    private Optional<Verdict> answerJoinOrLeave() {
        if (event.kind() != Kinds.JOIN_REQUEST && event.kind() != Kinds.LEAVE_REQUEST) {
            return Optional.empty();
        }
        access.checkBans();
        return Optional.of(access.joinOrLeave());
    }

    /** Before the operator's rules, since anyone may erase what is theirs. */
    private void eraseDeletionTargets() {
        if (Kinds.isDeletion(event.kind())) {
            deletion = DeletionRequest.eraseTargets(event, access.isWriteDenied(), partitionState, rules);
        }
    }

    /** An expired deletion continues through the checks, so that its effect does not depend on when it arrived. */
    private Optional<Verdict> answerExpired() {
        return deletion == null && event.expiresAt() <= now ? Optional.of(Judge.EXPIRED) : Optional.empty();
    }

    private void checkBans() {
        if (!onlyErases()) {
            access.checkBans();
        }
    }

    private void checkMembership() {
        if (!onlyErases()) {
            heldForApproval = access.checkMembershipOrHold();
        }
    }

    private void checkPolicy() {
        new PolicyCheck(permissions, event, json.length, access.arrivalSeconds()).run();
    }

    private void checkProofOfWork() {
        access.checkProofOfWork();
    }

    private void checkGroups() {
        permissions.gate(access.arrivalSeconds()).check(event, request.source().origin());
    }

    private void checkNotDeletedOrReplaced() {
        if (deletion != null || Kinds.isEphemeral(event.kind())) {
            return;
        }
        boolean isAllowedAgain =
                Deletions.isModerated(event.id(), existing) && permissions.lists(Register.ALLOWED_EVENTS, event.id());
        Fact effective = isAllowedAgain ? null : existing;
        deletions.checkNotDeleted(event, key, effective);
        if (key.type() == LogKey.Type.ADDRESS && effective != null && !supersedes(effective)) {
            throw new Refused(Outcome.REPLACED, "the relay has had a newer version of this event");
        }
    }

    /** An AUTH event or the like is neither stored nor passed on. */
    private Optional<Verdict> answerCredential() {
        return Kinds.isCredential(event.kind()) ? Optional.of(Verdict.EPHEMERAL) : Optional.empty();
    }

    /**
     * The last of the operator's rules, so that no quota is spent on an event that another rule refuses. An approved event passed these when it was
     * held.
     */
    private void checkQuotaRatesAndPlugin() {
        if (!access.isApproved()) {
            screening.check(event, json, request.source(), deletion != null && deletion.hasErased());
        }
    }

    /** Only a deletion that the rules accept also leaves tombstones for the targets that have not arrived. */
    private Optional<Verdict> storeDeletion() {
        if (deletion == null) {
            return Optional.empty();
        }
        deletion.markMissingTargets();
        deletion = null;
        existing = partitionState.get(key).orElse(null);
        return answerExpired().or(() -> {
            checkNotDeletedOrReplaced();
            return Optional.of(store());
        });
    }

    private Optional<Verdict> answerHeldForApproval() {
        return heldForApproval;
    }

    private Verdict store() {
        Source source = request.source();
        String peer = source.origin().isPeer() ? source.address() : "";
        Entry.Accepted accepted =
                new Entry.Accepted(event.id(), event.kind(), event.createdAt(), json, source.origin(), peer);
        if (Kinds.isEphemeral(event.kind())) {
            partitionState.broadcast(key, accepted);
            return Verdict.EPHEMERAL;
        }
        partitionState.write(key, accepted, existing != null);
        return Verdict.STORED;
    }

    private boolean onlyErases() {
        return deletion != null && deletion.onlyErases();
    }

    /** Whether the event is newer than the address's latest version, which counts even if it has been erased. */
    private boolean supersedes(Fact version) {
        return version instanceof Fact.Held stored
                ? isNewerThan(stored.createdAt(), stored.id())
                : version instanceof Fact.Gone tombstone
                        && isNewerThan(
                                tombstone.erased().createdAt(),
                                tombstone.erased().id());
    }

    private boolean isNewerThan(long createdAt, String id) {
        return event.createdAt() == createdAt ? event.id().compareTo(id) < 0 : event.createdAt() > createdAt;
    }
}
