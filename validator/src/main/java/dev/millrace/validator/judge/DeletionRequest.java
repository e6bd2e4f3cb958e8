package dev.millrace.validator.judge;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.Rules;

/**
 * A kind 5 or 62 that has erased its stored targets, and is yet to pass the operator's rules itself.
 *
 * @param isWriteDenied whether a ban or the relay's mode keeps its author from writing
 * @param onlyErases whether it does nothing else. It is then stored even if its author is shut out, so that peers learn
 *     of it.
 */
record DeletionRequest(
        Event event,
        boolean isWriteDenied,
        boolean onlyErases,
        Deletions deletions,
        EarlierErasures earlier,
        Memory state,
        Rules rules) {

    static DeletionRequest eraseTargets(Event event, boolean isWriteDenied, Memory state, Rules rules) {
        EarlierErasures earlier =
                isWriteDenied ? EarlierErasures.namedBy(event, state, rules) : EarlierErasures.none(event);
        Deletions deletions = new Deletions(state);
        deletions.eraseStoredTargets(event, rules);
        return new DeletionRequest(
                event, isWriteDenied, deletions.isOnlyErasure(event, rules, earlier), deletions, earlier, state, rules);
    }

    boolean hasErased() {
        return deletions.erasedSomething() || earlier.count() > 0;
    }

    void markMissingTargets() {
        earlier.markUsed(state);
        deletions.markMissingTargets(event);
    }

    /** Adds to a refusal's reason that the targets were erased anyway. */
    Verdict withErasureNote(Verdict refusal) {
        if (!deletions.erasedSomething() || refusal.outcome().ok()) {
            return refusal;
        }
        String advice = isWriteDenied && !deletions.hasNoText(event, rules)
                ? "to tell other relays, send one with no reason, hints or other tags; "
                : "";
        return refusal.outcome()
                .because(refusal.reason() + " (" + advice + "the events that it names are deleted all the same)");
    }
}
