package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.RelayTimeout;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Syncs one filter of a pass, window by window: compares a window, lets the {@link DifferenceTransfer} transfer its
 * differences, and continues. If the peer refuses negentropy, it retries, splits the window or falls back to paging.
 * The connection's task owns it.
 */
final class FilterPass implements AutoCloseable {
    /** A window with more differences is split, so that a pass's memory does not grow with the difference. */
    static final int MAX_DIFFERENCES = 32_000;

    /** The lower limit for the first window, which covers all time, so that the newest events are synced first. */
    private static final int MAX_FIRST_WINDOW_DIFFERENCES = 1000;

    private static final int SPLIT_FACTOR = 8;

    /** Enough to halve Nostr's whole history down to hours. A peer that still refuses is paged. */
    private static final int MAX_CONSECUTIVE_SPLITS = 12;

    private static final int MAX_CONSECUTIVE_RETRIES = 3;
    private static final Duration WINDOW_CACHE_TTL = Duration.ofDays(1);

    private final Contact contact;
    private final PassPlan.Part part;
    private final Pass.Options options;
    private final DifferenceTransfer transfer;
    private final Tally tally;
    private final MemoryBudget.Account memory;
    private final WindowCache cache;
    private final TimeWindows windows;
    private @Nullable WindowComparison comparison;
    private @Nullable PagedComparison paging;

    /** Runs once the current differences have been transferred. */
    private Optional<Runnable> afterTransfer = Optional.empty();

    private boolean counted;
    private int consecutiveSplits;
    private int consecutiveRetries;
    private long notBeforeNanos;

    FilterPass(
            Contact contact,
            PassPlan.Part part,
            Pass.Options options,
            DifferenceTransfer transfer,
            Tally tally,
            MemoryBudget.Account memory) {
        this.contact = contact;
        this.part = part;
        this.options = options;
        this.transfer = transfer;
        this.tally = tally;
        this.memory = memory;
        cache = contact.refusals().windowCache;
        windows = new TimeWindows(contact, part, !options.dryRun());
    }

    /** Whether it has finished. It holds the slot for one window or page at a time. */
    boolean poll(PassSlots.Slot slot) throws IOException {
        if (afterTransfer.isPresent()) {
            if (!transfer.poll()) {
                return false;
            }
            afterTransfer.get().run();
            afterTransfer = Optional.empty();
            slot.release();
        }
        Optional<TimeWindows.Window> window = windows.current();
        if (window.isEmpty()) {
            return true;
        }
        if (contact.task().hasReached(notBeforeNanos) && slot.tryAcquire()) {
            if (hasNothingToOffer(window.get())) {
                return true;
            }
            afterTransfer = tally.paged() ? page(window.get()) : compare(window.get());
            afterTransfer.ifPresent(any -> contact.task().wake());
        }
        return false;
    }

    @Override
    public void close() {
        if (comparison != null && !contact.connection().isOpen()) {
            afterDisconnect(comparison.sentBytes());
        }
        endComparison();
        if (paging != null) {
            paging.close();
            paging = null;
        }
    }

    /**
     * True if this part only uploads and has no local matches, so the peer need not be asked. Also counts the local
     * matches, unless the comparison is about to.
     */
    private boolean hasNothingToOffer(TimeWindows.Window window) throws IOException {
        boolean onlySends = !part.direction().receives();
        if (!counted && (onlySends || tally.paged() || window.kind() != TimeWindows.Kind.WHOLE)) {
            long localCount = contact.read(snapshot -> {
                snapshot.chargeTo(memory);
                return IdSet.of(snapshot, part.filter(), contact.sharedVisibility())
                        .size();
            });
            countLocalMatches(localCount);
            return onlySends && localCount == 0;
        }
        return false;
    }

    private void countLocalMatches(long localCount) {
        tally.add(Count.HAD, counted ? 0 : localCount);
        counted = true;
    }

    private Filter filter(TimeWindows.Window window) {
        return part.filter().withSince(window.since()).withUntil(window.until());
    }

    /** Paging is no cheaper the second time, so a recently covered window is left to the next pass. */
    private Optional<Runnable> page(TimeWindows.Window window) throws IOException {
        if (window.kind() == TimeWindows.Kind.COVERED) {
            return Optional.of(windows::finishCurrent);
        }
        if (paging == null) {
            paging = new PagedComparison(contact, filter(window), part.direction(), transfer, tally, memory);
        }
        PagedComparison pages = paging;
        if (!pages.poll()) {
            return Optional.empty();
        }
        return Optional.of(() -> {
            if (pages.isFinished()) {
                close();
                windows.finishCurrent();
            } else {
                windows.markCoveredFrom(pages.comparedFrom());
            }
        });
    }

    private Optional<Runnable> compare(TimeWindows.Window window) throws IOException {
        if (comparison == null) {
            comparison = new WindowComparison(contact, filter(window), part.direction(), transfer, memory);
            countLocalMatches(comparison.localCount);
        }
        try {
            int maxDifferences =
                    window.kind() == TimeWindows.Kind.WHOLE ? MAX_FIRST_WINDOW_DIFFERENCES : MAX_DIFFERENCES;
            boolean splitBefore = window.since() < window.until() && cache.wasTooLarge(windows.key());
            Optional<WindowComparison.Result> result =
                    comparison.poll(splitBefore ? 0 : maxDifferences, this::isUnchanged);
            if (result.isEmpty()) {
                return Optional.empty();
            }
            long comparisonKey = cacheKey(comparison.openingHash());
            endComparison();
            contact.refusals().history.supportsNegentropy(true);
            contact.refusals().negentropyDisconnects.set(0);
            consecutiveRetries = 0;
            return Optional.of(
                    result.get() == WindowComparison.Result.TOO_LARGE ? split() : finish(result.get(), comparisonKey));
        } catch (RelayRefusal | RelayTimeout e) {
            abandon();
            afterRefusal(e);
        } catch (Refused e) {
            abandon();
            tally.fallBackToPaging("negentropy failed: " + e.getMessage());
        }
        return Optional.of(() -> {});
    }

    private boolean isUnchanged(long openingHash) {
        Optional<WindowCache.SkippedWindow> skippedWindow =
                cache.getSkipped(cacheKey(openingHash), contact.now()).filter(any -> options.retry() != Pass.Retry.ALL);
        skippedWindow.ifPresent(known -> tally.add(Count.SKIPPED, known.skipped()));
        return skippedWindow.isPresent();
    }

    /** The key includes the rules and the trust, since they decide what is skipped. */
    private long cacheKey(long openingHash) {
        long rules = contact.coordination()
                .fingerprints(contact.local().control().state())
                .version();
        return openingHash + 31 * part.key() + 2 * rules + (contact.trusted() ? 1 : 0);
    }

    private Runnable finish(WindowComparison.Result result, long comparisonKey) {
        consecutiveSplits = 0;
        if (result == WindowComparison.Result.EQUAL) {
            cache.setTooLarge(windows.key(), false);
        }
        return () -> {
            long cacheExpiry = contact.now().plus(WINDOW_CACHE_TTL).getEpochSecond();
            transfer.takeSkippedWindow()
                    .filter(any -> result == WindowComparison.Result.FOUND)
                    .ifPresent(skippedWindow -> cache.putSkipped(
                            comparisonKey,
                            new WindowCache.SkippedWindow(
                                    skippedWindow.skipped(), Math.min(skippedWindow.until(), cacheExpiry))));
            windows.finishCurrent();
        };
    }

    /** Splits the window. A one-second window is compared repeatedly instead, for as long as that makes progress. */
    private Runnable split() {
        cache.setTooLarge(windows.key(), true);
        if (++consecutiveSplits > 2 * MAX_CONSECUTIVE_SPLITS) {
            transfer.discard();
            tally.fallBackToPaging("negentropy failed: narrower windows do not hold less");
        } else if (windows.split(SPLIT_FACTOR)) {
            transfer.discard();
        } else {
            return () -> {
                if (transfer.takeSkippedWindow().isEmpty()
                        && !options.dryRun()
                        && tally.shortfall().isEmpty()) {
                    consecutiveSplits = 0;
                } else {
                    tally.markIncomplete("more events differ in one second than a pass can list");
                    windows.finishCurrent();
                }
            };
        }
        return () -> {};
    }

    /**
     * A temporary refusal does not show that a peer lacks negentropy. Still, a peer that has never answered negentropy
     * is paged, unless the refusal is a rate limit.
     */
    private void afterRefusal(IOException refusal) throws IOException {
        Optional<Reason> reason = refusal instanceof RelayTimeout timeout
                ? timeout.notice()
                : Optional.of(((RelayRefusal) refusal).reason());
        RefusalKind kind = reason.map(RefusalKind::of).orElse(RefusalKind.FAULT);
        boolean tooBig = kind == RefusalKind.LASTING
                && refusal instanceof RelayRefusal
                && reason.orElseThrow().is("blocked");
        if (tooBig && ++consecutiveSplits <= MAX_CONSECUTIVE_SPLITS && windows.split(2)) {
            return;
        }
        if (kind != RefusalKind.LASTING && reason.isPresent() && ++consecutiveRetries <= MAX_CONSECUTIVE_RETRIES) {
            long millis = (kind == RefusalKind.TOO_FAST ? 1000L : 100L) << (consecutiveRetries - 1);
            notBeforeNanos = contact.task().deadlineAfter(Duration.ofMillis(millis));
            return;
        }
        if (kind == RefusalKind.LASTING) {
            contact.refusals().history.supportsNegentropy(false);
        } else if (kind == RefusalKind.TOO_FAST || contact.refusals().history.supportsNegentropy()) {
            throw refusal;
        }
        tally.fallBackToPaging("negentropy " + (refusal instanceof RelayTimeout ? "failed: " : "was refused: ")
                + refusal.getMessage());
    }

    /**
     * The peer disconnected. The message may have been too long, or, if the peer has never answered negentropy, it may
     * disconnect on the verb itself.
     */
    private void afterDisconnect(int sentBytes) {
        Refusals known = contact.refusals();
        if (sentBytes > Negentropy.MIN_FRAME_BYTES) {
            known.frameBytes.recordFailure(sentBytes);
            tally.addSuspect();
        } else if (!known.history.supportsNegentropy()) {
            known.negentropyDisconnects.incrementAndGet();
            tally.addSuspect();
        }
    }

    private void abandon() {
        endComparison();
        transfer.discard();
    }

    private void endComparison() {
        if (comparison != null) {
            comparison.close();
            comparison = null;
        }
    }
}
