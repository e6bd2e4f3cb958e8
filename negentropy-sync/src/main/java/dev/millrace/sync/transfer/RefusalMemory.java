package dev.millrace.sync.transfer;

import dev.millrace.sync.refusals.Note;
import dev.millrace.sync.refusals.NoteTable;
import dev.millrace.sync.refusals.RuleStamps;
import java.time.Duration;
import java.util.Optional;

/** Reads and writes the notes that bear on one contact: the peer's own, and those that all peers share. */
final class RefusalMemory {
    /** What is set aside is tried again after this, and then ever less often. */
    private static final Duration LONG_REST = Duration.ofHours(6);

    private static final Duration LONGEST_REST = Duration.ofDays(30);
    private static final Duration FIRST_WAIT = Duration.ofSeconds(2);

    /** Where the cause may be the event or an outage, it is owed for so many tries: a quarter of an hour in all. */
    private static final int TRIES_IN_DOUBT = 5;

    private static final Duration FIRST_WAIT_IN_DOUBT = Duration.ofSeconds(30);

    /** The rules treat a trusted peer's events differently, so its notes on fetching have keys of their own. */
    private static final long FETCHING = 0x5bd1e995_9e3779b9L;

    private static final long FETCHING_TRUSTED = 0x2545f491_4f6cdd1dL;

    private final Contact contact;
    private final NoteTable own;
    private final NoteTable shared;
    private final long fetching;

    RefusalMemory(Contact contact) {
        this.contact = contact;
        own = contact.refusals().notes;
        shared = contact.coordination().refusedHere;
        fetching = contact.trusted() ? FETCHING_TRUSTED : FETCHING;
    }

    RuleStamps stamps() {
        return contact.coordination().stamps(contact.local().control().state());
    }

    /** The note that keeps this event from being fetched now, if there is one. */
    Optional<Note> againstFetching(String id, Pass.Retry retry) {
        long key = NoteTable.key(id, fetching);
        return shared.get(key)
                .filter(note -> holds(note, id, retry))
                .or(() -> own.get(key).filter(note -> holds(note, id, retry)));
    }

    Optional<Note> againstSending(String id, Pass.Retry retry) {
        return own.get(sending(id)).filter(note -> holds(note, id, retry));
    }

    /** Whether the event that a note holds back still counts as lacking. */
    static boolean isOwed(Note note) {
        return note.type() == Note.Type.POSTPONED
                || (note.type() == Note.Type.HUNG_UP && note.times() < TRIES_IN_DOUBT);
    }

    /** Whether the peer may have hung up because it was sent this event. */
    boolean isSuspect(String id) {
        return has(sending(id), Note.Type.SUSPECT) || hasHungUpOnSending(id);
    }

    boolean hasHungUpOnSending(String id) {
        return has(sending(id), Note.Type.HUNG_UP);
    }

    boolean hasHungUpOnFetching(String id) {
        return has(NoteTable.key(id, fetching), Note.Type.HUNG_UP);
    }

    void hungUpOnSending(String id) {
        hungUp(sending(id));
    }

    void hungUpOnFetching(String id) {
        hungUp(NoteTable.key(id, fetching));
    }

    /** For an event that got no OK, but a NOTICE that may be about anything. Returns whether it is still owed. */
    boolean doubtSending(String id) {
        Optional<Note> last = own.get(sending(id));
        Note next = Note.waiting(Note.Type.POSTPONED, last, contact.now(), FIRST_WAIT_IN_DOUBT, LONG_REST);
        if (next.times() >= TRIES_IN_DOUBT || has(sending(id), Note.Type.SET_ASIDE)) {
            setAsideSending(id);
            return false;
        }
        put(own, sending(id), next);
        return true;
    }

    /** {@code fromAnyPeer} only if the event is known to be genuine: a forgery must not keep the real one out. */
    void refusedHere(String id, Note note, boolean fromAnyPeer) {
        put(fromAnyPeer ? shared : own, NoteTable.key(id, fetching), note);
    }

    void postponeFetching(String id, boolean fromAnyPeer) {
        postpone(fromAnyPeer ? shared : own, NoteTable.key(id, fetching));
    }

    void setAsideFetching(String id) {
        setAside(NoteTable.key(id, fetching));
    }

    void refusedThere(String id) {
        put(own, sending(id), Note.of(Note.Type.REFUSED_THERE, 0));
    }

    void postponeSending(String id) {
        postpone(own, sending(id));
    }

    void setAsideSending(String id) {
        setAside(sending(id));
    }

    void setAsideSendingUntil(String id, long second) {
        put(own, sending(id), Note.of(Note.Type.SET_ASIDE, second));
    }

    void suspect(String id) {
        put(own, sending(id), Note.of(Note.Type.SUSPECT, passes()));
    }

    /**
     * A peer that still lacks an event in the very next pass takes it and does not list it. One that lacks it much later
     * has lost it, and gets it again.
     */
    void sentInPass(String id) {
        boolean again = own.get(sending(id))
                .filter(note ->
                        note.type() == Note.Type.SET_ASIDE || note.equals(Note.of(Note.Type.SENT, passes() - 1)))
                .isPresent();
        if (again) {
            setAsideSending(id);
        } else {
            put(own, sending(id), Note.of(Note.Type.SENT, passes()));
        }
    }

    private boolean holds(Note note, String id, Pass.Retry retry) {
        return retry != Pass.Retry.ALL
                && switch (note.type()) {
                    case REFUSED_HERE -> stamps().stands(note.value(), id);
                    case REFUSED_THERE -> true;
                    case POSTPONED -> retry == Pass.Retry.WHEN_DUE && note.value() > contact.nowSeconds();
                    case SET_ASIDE, HUNG_UP -> note.value() > contact.nowSeconds();
                    case SENT, SUSPECT -> false;
                };
    }

    private void postpone(NoteTable table, long key) {
        Duration longest = contact.coordination().longestWait;
        put(table, key, Note.waiting(Note.Type.POSTPONED, table.get(key), contact.now(), FIRST_WAIT, longest));
    }

    private void setAside(long key) {
        put(own, key, Note.waiting(Note.Type.SET_ASIDE, own.get(key), contact.now(), LONG_REST, LONGEST_REST));
    }

    /** Once the doubt is over, the waits go on as those of an event that is set aside. */
    private void hungUp(long key) {
        Optional<Note> last = own.get(key);
        Note next = Note.waiting(Note.Type.HUNG_UP, last, contact.now(), FIRST_WAIT_IN_DOUBT, LONGEST_REST);
        Duration scaled = LONG_REST.dividedBy(1 << TRIES_IN_DOUBT);
        put(own, key, isOwed(next) ? next : Note.waiting(Note.Type.HUNG_UP, last, contact.now(), scaled, LONGEST_REST));
    }

    private boolean has(long key, Note.Type type) {
        return own.get(key).filter(note -> note.type() == type).isPresent();
    }

    private void put(NoteTable table, long key, Note note) {
        RuleStamps stamps = stamps();
        long lastPass = passes() - 1;
        long yesterday = contact.nowSeconds() - Duration.ofDays(1).toSeconds();
        table.put(key, note, old -> switch (old.type()) {
            case REFUSED_HERE -> stamps.stands(old.value());
            case REFUSED_THERE -> true;
            case POSTPONED, SET_ASIDE, HUNG_UP -> old.value() > yesterday;
            case SENT, SUSPECT -> old.value() >= lastPass;
        });
    }

    private long passes() {
        return contact.refusals().log.passes();
    }

    private static long sending(String id) {
        return NoteTable.key(id, Refusals.SENDING);
    }
}
