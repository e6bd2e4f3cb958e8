package dev.millrace.sync.transfer;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.refusals.Note;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Acts on the differences that a pass has found, newest first. It leaves out what a note speaks against, and what has come
 * meanwhile or is on its way from another peer. The connection's task owns it.
 */
final class Mover implements AutoCloseable {
    private static final int READ_BATCH = 100;
    private static final Duration CLAIM_WAIT = Duration.ofMillis(100);

    final IdStack onlyHere;
    final IdStack onlyThere;

    private final Contact contact;
    private final Tally tally;
    private final Pass.Options options;
    private final RefusalMemory refusals;
    private final Claims claims;
    private final Optional<CountedIds> counted;
    private final Inbound inbound;
    private final Downloader downloader;
    private final Uploader uploader;
    private final IdStack claimedElsewhere;

    /** The peer has hung up on these before, so they go singly, and after all others. */
    private final IdStack toFetchLast;

    private final IdStack toSendLast;
    private final Set<String> toRead = new HashSet<>();
    private long lookAgainNanos;

    /** Since {@link #takeSettled}: how many were skipped, and the second until which nothing else needs doing. */
    private long skipped;

    private long restsUntil = Long.MAX_VALUE;

    Mover(Contact contact, Tally tally, Pass.Options options, Pass.Subscriptions live, MemoryBudget.Account memory) {
        this.contact = contact;
        this.tally = tally;
        this.options = options;
        refusals = new RefusalMemory(contact);
        claims = contact.coordination().claims;
        onlyHere = new IdStack(memory);
        onlyThere = new IdStack(memory);
        claimedElsewhere = new IdStack(memory);
        toFetchLast = new IdStack(memory);
        toSendLast = new IdStack(memory);
        counted = options.dryRun() ? Optional.of(new CountedIds(contact.refusals())) : Optional.empty();
        inbound = new Inbound(contact, tally, true);
        downloader = new Downloader(contact, inbound, tally, live);
        uploader = new Uploader(contact, tally, memory, true);
    }

    Inbound inbound() {
        return inbound;
    }

    /** Whether all that was found has been sent and has come. Verdicts may still be due. */
    boolean poll() throws IOException {
        boolean fetched = fetch();
        boolean sent = send();
        tally.queued(
                onlyThere.size() + claimedElsewhere.size() + downloader.size() + toFetchLast.size(),
                onlyHere.size() + toRead.size() + uploader.size() + toSendLast.size());
        return fetched && sent;
    }

    /** Whether an event that the peer has and this relay lacks is to be taken now. Either way it is counted. */
    boolean isNeeded(String id) {
        return isDue(id, refusals.againstFetching(id, options.retry()), Direction.DOWN, Count.NEEDED);
    }

    /** What came of the differences since the last call, if that was nothing. */
    Optional<WindowCache.Settled> takeSettled() {
        WindowCache.Settled settled = new WindowCache.Settled(skipped, restsUntil);
        skipped = 0;
        restsUntil = Long.MAX_VALUE;
        return Optional.of(settled).filter(result -> result.until() > 0);
    }

    void discard() {
        onlyHere.close();
        onlyThere.close();
    }

    @Override
    public void close() {
        discard();
        Stream.of(claimedElsewhere, toFetchLast, toSendLast).forEach(IdStack::close);
        counted.ifPresent(CountedIds::close);
        uploader.close();
        downloader.close();
        inbound.close();
    }

    private boolean fetch() throws IOException {
        boolean idle = downloader.poll();
        if (onlyThere.isEmpty() && !claimedElsewhere.isEmpty() && contact.task().reached(lookAgainNanos)) {
            claimedElsewhere.pop(Integer.MAX_VALUE).forEach(onlyThere::push);
        }
        while (!onlyThere.isEmpty() && downloader.room() > 0) {
            downloader.fetch(
                    claim(putOff(onlyThere.pop(downloader.room()), refusals::hasHungUpOnFetching, toFetchLast)));
            idle = downloader.poll();
        }
        while (idle && onlyThere.isEmpty() && claimedElsewhere.isEmpty() && !toFetchLast.isEmpty()) {
            downloader.fetch(claim(toFetchLast.pop(1)));
            idle = downloader.poll();
        }
        if (onlyThere.isEmpty() && !claimedElsewhere.isEmpty() && contact.task().reached(lookAgainNanos)) {
            contact.task().wake();
        }
        return idle && onlyThere.isEmpty() && claimedElsewhere.isEmpty();
    }

    /** Returns the rest. */
    private static List<String> putOff(List<String> ids, Predicate<String> test, IdStack later) {
        Map<Boolean, List<String>> parts = ids.stream().collect(Collectors.partitioningBy(test));
        requireNonNull(parts.get(true)).forEach(later::push);
        return requireNonNull(parts.get(false));
    }

    /** The store is asked after the claims are made, since a pass releases one only when its event can be read. */
    private List<String> claim(List<String> ids) throws IOException {
        List<String> claimed = new ArrayList<>();
        for (String id : ids) {
            if (claims.claim(id, contact.task().scheduler().nanoTime())) {
                claimed.add(id);
            } else {
                claimedElsewhere.push(id);
                lookAgainNanos = contact.task().after(CLAIM_WAIT);
            }
        }
        List<String> needed = new ArrayList<>();
        try {
            Set<String> held = contact.held(claimed);
            claimed.stream().filter(id -> !held.contains(id) && isNeeded(id)).forEach(needed::add);
        } finally {
            if (needed.size() < claimed.size()) {
                claimed.removeAll(new HashSet<>(needed));
                claimed.forEach(claims::release);
            }
        }
        return needed;
    }

    private boolean send() throws IOException {
        uploader.poll();
        while (uploader.wantsMore() && hasMoreToSend()) {
            int room = READ_BATCH - toRead.size();
            for (String id : onlyHere.isEmpty() && toRead.isEmpty()
                    ? toSendLast.pop(room)
                    : putOff(onlyHere.pop(room), refusals::hasHungUpOnSending, toSendLast)) {
                if (isDue(id, refusals.againstSending(id, options.retry()), Direction.UP, Count.OFFERED)) {
                    toRead.add(id);
                }
            }
            boolean tookAll = toRead.isEmpty() || contact.read(this::offerUnread);
            int before = uploader.size();
            uploader.poll();
            if (!tookAll && uploader.size() == before) {
                break;
            }
        }
        return uploader.size() == 0 && !hasMoreToSend();
    }

    private boolean hasMoreToSend() {
        return !(onlyHere.isEmpty() && toRead.isEmpty() && toSendLast.isEmpty());
    }

    /** Reads the store as it is now, so that nothing is sent that was deleted since the comparison. */
    private boolean offerUnread(Snapshot snapshot) {
        for (Iterator<Snapshot.Hit> hits = snapshot.scan(Filter.ALL.withIds(toRead), contact.shared());
                hits.hasNext(); ) {
            Snapshot.Hit hit = hits.next();
            if (!uploader.offer(hit.json())) {
                return false;
            }
            toRead.remove(hit.id());
        }
        toRead.clear();
        return true;
    }

    private boolean isDue(String id, Optional<Note> against, Direction way, Count count) {
        if (counted.isPresent() && !counted.get().add(id)) {
            restsUntil = 0;
        } else if (against.isEmpty()) {
            restsUntil = 0;
            tally.add(count, 1);
        } else if (RefusalMemory.isOwed(against.get())) {
            restsUntil = 0;
            boolean hungUp = against.get().type() == Note.Type.HUNG_UP;
            String why = hungUp ? "the peer hung up on them" : "they met a passing refusal";
            tally.postponed(way, against.get().value(), why + ", and they wait to be tried again");
        } else {
            restsUntil = Math.min(
                    restsUntil, against.filter(Note::isTimed).map(Note::value).orElse(Long.MAX_VALUE));
            skipped++;
            tally.add(Count.SKIPPED, 1);
        }
        return against.isEmpty() && !options.dryRun();
    }
}
