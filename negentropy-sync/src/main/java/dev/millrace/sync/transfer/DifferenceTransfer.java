package dev.millrace.sync.transfer;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.refusals.RefusalRecord;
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
 * Downloads and uploads the differences that a pass has found, newest first. It skips events that a refusal record
 * blocks, that have arrived since the comparison, or that are being downloaded from another peer. The connection's task
 * owns it.
 */
final class DifferenceTransfer implements AutoCloseable {
    private static final int READ_BATCH = 100;
    private static final Duration CLAIM_RETRY_DELAY = Duration.ofMillis(100);

    final IdStack onlyHere;
    final IdStack onlyThere;

    private final Contact contact;
    private final Tally tally;
    private final Pass.Options options;
    private final RefusalCache refusalCache;
    private final InFlightDownloads claims;
    private final Optional<CountedIds> counted;
    private final InboundEvents inbound;
    private final Downloader downloader;
    private final Uploader uploader;
    private final IdStack claimedElsewhere;

    /** The peer has disconnected on these events before, so they are transferred one at a time, after all others. */
    private final IdStack toFetchLast;

    private final IdStack toSendLast;
    private final Set<String> toRead = new HashSet<>();
    private long claimRetryNanos;

    /**
     * Since {@link #takeSkippedWindow}: how many differences were skipped, and the second at which the first is due for a
     * retry (0 if any difference needed work).
     */
    private long skipped;

    private long earliestRetrySecond = Long.MAX_VALUE;

    DifferenceTransfer(
            Contact contact, Tally tally, Pass.Options options, Pass.Subscriptions live, MemoryBudget.Account memory) {
        this.contact = contact;
        this.tally = tally;
        this.options = options;
        refusalCache = new RefusalCache(contact);
        claims = contact.coordination().inFlightDownloads;
        onlyHere = new IdStack(memory);
        onlyThere = new IdStack(memory);
        claimedElsewhere = new IdStack(memory);
        toFetchLast = new IdStack(memory);
        toSendLast = new IdStack(memory);
        counted = options.dryRun() ? Optional.of(new CountedIds(contact.refusals())) : Optional.empty();
        inbound = new InboundEvents(contact, tally, true);
        downloader = new Downloader(contact, inbound, tally, live);
        uploader = new Uploader(contact, tally, memory, true);
    }

    InboundEvents inbound() {
        return inbound;
    }

    /** Whether all differences have been sent or received. Verdicts may still be pending. */
    boolean poll() throws IOException {
        boolean fetched = fetch();
        boolean sent = send();
        tally.setQueued(
                onlyThere.size() + claimedElsewhere.size() + downloader.size() + toFetchLast.size(),
                onlyHere.size() + toRead.size() + uploader.size() + toSendLast.size());
        return fetched && sent;
    }

    /** Whether to download an event that only the peer has. Counts it in the tally either way. */
    boolean isNeeded(String id) {
        return shouldTransfer(id, refusalCache.blockingDownload(id, options.retry()), Direction.DOWN, Count.NEEDED);
    }

    /** Present if no difference since the last call needed a transfer. Resets the counts. */
    Optional<WindowCache.SkippedWindow> takeSkippedWindow() {
        WindowCache.SkippedWindow skippedWindow = new WindowCache.SkippedWindow(skipped, earliestRetrySecond);
        skipped = 0;
        earliestRetrySecond = Long.MAX_VALUE;
        return Optional.of(skippedWindow).filter(result -> result.until() > 0);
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
        if (onlyThere.isEmpty() && !claimedElsewhere.isEmpty() && contact.task().hasReached(claimRetryNanos)) {
            claimedElsewhere.pop(Integer.MAX_VALUE).forEach(onlyThere::push);
        }
        while (!onlyThere.isEmpty() && downloader.remainingCapacity() > 0) {
            downloader.fetch(claim(deferMatching(
                    onlyThere.pop(downloader.remainingCapacity()),
                    refusalCache::hasDisconnectedOnDownload,
                    toFetchLast)));
            idle = downloader.poll();
        }
        while (idle && onlyThere.isEmpty() && claimedElsewhere.isEmpty() && !toFetchLast.isEmpty()) {
            downloader.fetch(claim(toFetchLast.pop(1)));
            idle = downloader.poll();
        }
        if (onlyThere.isEmpty() && !claimedElsewhere.isEmpty() && contact.task().hasReached(claimRetryNanos)) {
            contact.task().wake();
        }
        return idle && onlyThere.isEmpty() && claimedElsewhere.isEmpty();
    }

    /** Pushes the ids that match onto {@code deferred}, and returns the rest. */
    private static List<String> deferMatching(List<String> ids, Predicate<String> test, IdStack deferred) {
        Map<Boolean, List<String>> parts = ids.stream().collect(Collectors.partitioningBy(test));
        requireNonNull(parts.get(true)).forEach(deferred::push);
        return requireNonNull(parts.get(false));
    }

    /** Checks the store after claiming, since a pass releases a claim only once its event is readable. */
    private List<String> claim(List<String> ids) throws IOException {
        List<String> claimed = new ArrayList<>();
        for (String id : ids) {
            if (claims.claim(id, contact.task().scheduler().nanoTime())) {
                claimed.add(id);
            } else {
                claimedElsewhere.push(id);
                claimRetryNanos = contact.task().deadlineAfter(CLAIM_RETRY_DELAY);
            }
        }
        List<String> needed = new ArrayList<>();
        try {
            Set<String> stored = contact.storedIds(claimed);
            claimed.stream().filter(id -> !stored.contains(id) && isNeeded(id)).forEach(needed::add);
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
            int capacity = READ_BATCH - toRead.size();
            for (String id : onlyHere.isEmpty() && toRead.isEmpty()
                    ? toSendLast.pop(capacity)
                    : deferMatching(onlyHere.pop(capacity), refusalCache::hasDisconnectedOnUpload, toSendLast)) {
                if (shouldTransfer(id, refusalCache.blockingUpload(id, options.retry()), Direction.UP, Count.OFFERED)) {
                    toRead.add(id);
                }
            }
            boolean allAccepted = toRead.isEmpty() || contact.read(this::offerUnread);
            int before = uploader.size();
            uploader.poll();
            if (!allAccepted && uploader.size() == before) {
                break;
            }
        }
        return uploader.size() == 0 && !hasMoreToSend();
    }

    private boolean hasMoreToSend() {
        return !(onlyHere.isEmpty() && toRead.isEmpty() && toSendLast.isEmpty());
    }

    /** Reads a fresh snapshot, so that an event deleted since the comparison is not sent. */
    private boolean offerUnread(Snapshot snapshot) {
        for (Iterator<Snapshot.Hit> hits = snapshot.scan(Filter.ALL.withIds(toRead), contact.sharedVisibility());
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

    private boolean shouldTransfer(
            String id, Optional<RefusalRecord> blockingRecord, Direction direction, Count count) {
        if (counted.isPresent() && !counted.get().add(id)) {
            earliestRetrySecond = 0;
        } else if (blockingRecord.isEmpty()) {
            earliestRetrySecond = 0;
            tally.add(count, 1);
        } else if (RefusalCache.isOutstanding(blockingRecord.get())) {
            earliestRetrySecond = 0;
            boolean hungUp = blockingRecord.get().type() == RefusalRecord.Type.DISCONNECTED;
            String reason = hungUp ? "the peer hung up on them" : "they met a passing refusal";
            tally.addPostponed(direction, blockingRecord.get().value(), reason + ", and they wait to be tried again");
        } else {
            earliestRetrySecond = Math.min(
                    earliestRetrySecond,
                    blockingRecord
                            .filter(RefusalRecord::hasRetryTime)
                            .map(RefusalRecord::value)
                            .orElse(Long.MAX_VALUE));
            skipped++;
            tally.add(Count.SKIPPED, 1);
        }
        return blockingRecord.isEmpty() && !options.dryRun();
    }
}
