package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.NoAnswer;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Takes one filter of a pass through its windows: compares one, lets the mover act, and goes on. It decides what to do
 * when a peer will not compare. The connection's task owns it.
 */
final class PartPass implements AutoCloseable {
    /** A window with more differences is split, so that a pass's memory does not grow with the difference. */
    static final int MOST_DIFFERENCES = 32_000;

    /** With more than this, all of time is not taken at once, so that the newest come first. */
    private static final int MOST_IN_THE_WHOLE = 1000;

    private static final int PIECES = 8;

    /** Enough to halve all of Nostr's time down to hours; a peer that still will not compare is paged. */
    private static final int MAX_SPLITS_IN_A_ROW = 12;

    private static final int MAX_RETRIES_IN_A_ROW = 3;
    private static final Duration SETTLED_FOR = Duration.ofDays(1);

    private final Contact contact;
    private final PassPlan.Part part;
    private final Pass.Options options;
    private final Mover mover;
    private final Tally tally;
    private final MemoryBudget.Account memory;
    private final WindowCache cache;
    private final Windows windows;
    private @Nullable Comparison comparison;
    private @Nullable PagedComparison paging;

    /** What to do once the mover has finished with what it was given. */
    private Optional<Runnable> afterMoving = Optional.empty();

    private boolean counted;
    private int splitsInARow;
    private int retriesInARow;
    private long notBefore;

    PartPass(
            Contact contact,
            PassPlan.Part part,
            Pass.Options options,
            Mover mover,
            Tally tally,
            MemoryBudget.Account memory) {
        this.contact = contact;
        this.part = part;
        this.options = options;
        this.mover = mover;
        this.tally = tally;
        this.memory = memory;
        cache = contact.refusals().windows;
        windows = new Windows(contact, part, !options.dryRun());
    }

    /** Whether it has finished. It holds the slot for one window or page at a time. */
    boolean poll(PassSlots.Slot slot) throws IOException {
        if (afterMoving.isPresent()) {
            if (!mover.poll()) {
                return false;
            }
            afterMoving.get().run();
            afterMoving = Optional.empty();
            slot.release();
        }
        Optional<Windows.Window> window = windows.current();
        if (window.isEmpty()) {
            return true;
        }
        if (contact.task().reached(notBefore) && slot.take()) {
            if (hasNothingToOffer(window.get())) {
                return true;
            }
            afterMoving = tally.paged() ? page(window.get()) : compare(window.get());
            afterMoving.ifPresent(any -> contact.task().wake());
        }
        return false;
    }

    @Override
    public void close() {
        if (comparison != null && !contact.connection().isOpen()) {
            afterHangingUp(comparison.sentBytes());
        }
        endComparison();
        if (paging != null) {
            paging.close();
            paging = null;
        }
    }

    /** Then a pass that only sends need not ask. It also counts the matches, unless the comparison is about to. */
    private boolean hasNothingToOffer(Windows.Window window) throws IOException {
        boolean onlySends = !part.direction().receives();
        if (!counted && (onlySends || tally.paged() || window.kind() != Windows.Kind.WHOLE)) {
            long held = contact.read(snapshot -> {
                snapshot.chargeTo(memory);
                return IdSet.of(snapshot, part.filter(), contact.shared()).size();
            });
            count(held);
            return onlySends && held == 0;
        }
        return false;
    }

    private void count(long held) {
        tally.add(Count.HAD, counted ? 0 : held);
        counted = true;
    }

    private Filter filter(Windows.Window window) {
        return part.filter().withSince(window.since()).withUntil(window.until());
    }

    /** Paging costs as much the second time, so it leaves what was covered lately to the next pass. */
    private Optional<Runnable> page(Windows.Window window) throws IOException {
        if (window.kind() == Windows.Kind.COVERED) {
            return Optional.of(windows::finishCurrent);
        }
        if (paging == null) {
            paging = new PagedComparison(contact, filter(window), part.direction(), mover, tally, memory);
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
                windows.reach(pages.comparedFrom());
            }
        });
    }

    private Optional<Runnable> compare(Windows.Window window) throws IOException {
        if (comparison == null) {
            comparison = new Comparison(contact, filter(window), part.direction(), mover, memory);
            count(comparison.held);
        }
        try {
            int most = window.kind() == Windows.Kind.WHOLE ? MOST_IN_THE_WHOLE : MOST_DIFFERENCES;
            boolean splitBefore = window.since() < window.until() && cache.wasTooLarge(windows.key());
            Optional<Comparison.Result> result = comparison.poll(splitBefore ? 0 : most, this::isUnchanged);
            if (result.isEmpty()) {
                return Optional.empty();
            }
            long opening = cacheKey(comparison.openingHash());
            endComparison();
            contact.refusals().log.reconciles(true);
            contact.refusals().hangUpsOnNegentropy.set(0);
            retriesInARow = 0;
            return Optional.of(result.get() == Comparison.Result.TOO_LARGE ? split() : finish(result.get(), opening));
        } catch (RelayRefusal | NoAnswer e) {
            abandon();
            afterRefusal(e);
        } catch (Refused e) {
            abandon();
            tally.pageBecause("negentropy failed: " + e.getMessage());
        }
        return Optional.of(() -> {});
    }

    private boolean isUnchanged(long openingHash) {
        Optional<WindowCache.Settled> settled =
                cache.settled(cacheKey(openingHash), contact.now()).filter(any -> options.retry() != Pass.Retry.ALL);
        settled.ifPresent(known -> tally.add(Count.SKIPPED, known.skipped()));
        return settled.isPresent();
    }

    /** What was skipped depends on the rules and the trust. */
    private long cacheKey(long openingHash) {
        long rules =
                contact.coordination().stamps(contact.local().control().state()).version();
        return openingHash + 31 * part.key() + 2 * rules + (contact.trusted() ? 1 : 0);
    }

    private Runnable finish(Comparison.Result result, long opening) {
        splitsInARow = 0;
        if (result == Comparison.Result.EQUAL) {
            cache.tooLarge(windows.key(), false);
        }
        return () -> {
            long latest = contact.now().plus(SETTLED_FOR).getEpochSecond();
            mover.takeSettled()
                    .filter(any -> result == Comparison.Result.FOUND)
                    .ifPresent(settled -> cache.settle(
                            opening, new WindowCache.Settled(settled.skipped(), Math.min(settled.until(), latest))));
            windows.finishCurrent();
        };
    }

    /** One second cannot be split. It is compared again and again, for as long as that gets somewhere. */
    private Runnable split() {
        cache.tooLarge(windows.key(), true);
        if (++splitsInARow > 2 * MAX_SPLITS_IN_A_ROW) {
            mover.discard();
            tally.pageBecause("negentropy failed: narrower windows do not hold less");
        } else if (windows.split(PIECES)) {
            mover.discard();
        } else {
            return () -> {
                if (mover.takeSettled().isEmpty()
                        && !options.dryRun()
                        && tally.shortfall().isEmpty()) {
                    splitsInARow = 0;
                } else {
                    tally.leftOut("more events differ in one second than a pass can list");
                    windows.finishCurrent();
                }
            };
        }
        return () -> {};
    }

    /** A passing refusal does not show that a peer lacks negentropy. One that has never answered it is paged all the same. */
    private void afterRefusal(IOException refusal) throws IOException {
        Optional<Reason> said =
                refusal instanceof NoAnswer silence ? silence.notice() : Optional.of(((RelayRefusal) refusal).reason());
        RefusalKind kind = said.map(RefusalKind::of).orElse(RefusalKind.FAULT);
        boolean tooBig = kind == RefusalKind.LASTING
                && refusal instanceof RelayRefusal
                && said.orElseThrow().is("blocked");
        if (tooBig && ++splitsInARow <= MAX_SPLITS_IN_A_ROW && windows.split(2)) {
            return;
        }
        if (kind != RefusalKind.LASTING && said.isPresent() && ++retriesInARow <= MAX_RETRIES_IN_A_ROW) {
            long millis = (kind == RefusalKind.TOO_FAST ? 1000L : 100L) << (retriesInARow - 1);
            notBefore = contact.task().after(Duration.ofMillis(millis));
            return;
        }
        if (kind == RefusalKind.LASTING) {
            contact.refusals().log.reconciles(false);
        } else if (kind == RefusalKind.TOO_FAST || contact.refusals().log.reconciles()) {
            throw refusal;
        }
        tally.pageBecause(
                "negentropy " + (refusal instanceof NoAnswer ? "failed: " : "was refused: ") + refusal.getMessage());
    }

    /** The message may have been too long. A peer that has never answered one may hang up on the verb itself. */
    private void afterHangingUp(int sentBytes) {
        Refusals known = contact.refusals();
        if (sentBytes > Negentropy.MIN_FRAME_BYTES) {
            known.frameBytes.failed(sentBytes);
            tally.suspected();
        } else if (!known.log.reconciles()) {
            known.hangUpsOnNegentropy.incrementAndGet();
            tally.suspected();
        }
    }

    private void abandon() {
        endComparison();
        mover.discard();
    }

    private void endComparison() {
        if (comparison != null) {
            comparison.close();
            comparison = null;
        }
    }
}
