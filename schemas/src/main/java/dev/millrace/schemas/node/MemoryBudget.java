package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The part of the heap that subscriptions, reads, pages, reconciliations and passes may use together. Each connection,
 * request and pass has an {@link Account}. Most are children of their address's account, which may use half the budget.
 *
 * <p>The more an account uses, the more of the budget it must leave free: nothing up to 64 KiB, and another sixteenth
 * for each doubling, up to a half. So large requests are refused first, and memory remains for small ones. The same
 * rule applies among the connections of one address. Safe on any thread.
 */
@Internal
public final class MemoryBudget {
    private static final MemoryBudget PROCESS_BUDGET =
            new MemoryBudget(Runtime.getRuntime().maxMemory() / 4);
    private static final int SMALL_BITS = 16;
    private static final int MAX_HEADROOM_SIXTEENTHS = 8;
    private static final int PEER_HEADROOM_SIXTEENTHS = 2;

    private final Account root;
    private final Account peers;
    /** Guarded by this. Only an address's account references its key, so the entry goes with the last connection. */
    private final Map<Object, WeakReference<Account>> addresses = new WeakHashMap<>();

    public MemoryBudget(long bytes) {
        root = new Account(null, bytes, MAX_HEADROOM_SIXTEENTHS);
        peers = new Account(root, bytes / 2, PEER_HEADROOM_SIXTEENTHS);
    }

    /**
     * A quarter of the heap. The rest is for the broker, the pipeline and the index, which have bounds of their own.
     */
    public static MemoryBudget ofProcess() {
        return PROCESS_BUDGET;
    }

    public long limit() {
        return root.limit;
    }

    public long used() {
        return root.usedBytes.get();
    }

    /** For a client whose address is exempt from limits. */
    public Account open() {
        return root.child();
    }

    public synchronized Account open(Object address) {
        WeakReference<Account> known = addresses.get(address);
        Account account = known == null ? null : known.get();
        if (account == null) {
            account = new Account(root, root.limit / 2, MAX_HEADROOM_SIXTEENTHS);
            account.address = address;
            addresses.remove(address);
            addresses.put(address, new WeakReference<>(account));
        }
        return account.child();
    }

    /** Peers share half of the budget. They must leave less of it free than large clients must. */
    public Account openForPeer() {
        return peers.child();
    }

    /** For bytes that many accounts hold at once, such as a live event. */
    public Shared share(int bytes) {
        return new Shared(bytes);
    }

    /** The memory charged to one holder. It needs no closing: each reservation is released separately. */
    public final class Account {
        private final @Nullable Account parent;
        private final long limit;
        private final int maxHeadroomSixteenths;
        private final AtomicLong usedBytes = new AtomicLong();
        private final AtomicLong sharedBytes = new AtomicLong();

        /** Set on an address's account. This strong reference keeps the entry in the budget's weak map. */
        private @Nullable Object address;

        private Account(@Nullable Account parent, long limit, int maxHeadroomSixteenths) {
            this.parent = parent;
            this.limit = limit;
            this.maxHeadroomSixteenths = maxHeadroomSixteenths;
        }

        /** Throws {@link Refused} if the bytes do not fit. */
        public Reservation reserve(long bytes) {
            Reservation reservation = new Reservation(this);
            reservation.grow(bytes);
            return reservation;
        }

        /** The same object for all the accounts of one address. An exempt client's account is its own owner. */
        public Object owner() {
            return parent == null || parent.parent == null ? this : parent;
        }

        public boolean isPeer() {
            return peers.equals(parent);
        }

        public boolean hasRoom(long bytes) {
            return firstFullAncestor(bytes, false) == null;
        }

        /** Whether it is over its limit when charged in full for the shared bytes that it references. */
        public boolean isOverShare() {
            return firstFullAncestor(0, true) != null;
        }

        /** Adds or subtracts bytes whether or not they fit, for a holder that throttles itself by {@link #hasRoom}. */
        public void adjust(long bytes) {
            for (Account account = this; account != null; account = account.parent) {
                account.usedBytes.addAndGet(bytes);
            }
        }

        /** Adds or subtracts shared bytes. The budget itself counts them once, through {@link Shared}. */
        public void adjustShared(long bytes) {
            for (Account account = this; account.parent != null; account = account.parent) {
                account.sharedBytes.addAndGet(bytes);
            }
        }

        /** What to tell a client for whom this many more bytes do not fit. */
        public Refused refusal(long bytes) {
            Account full = firstFullAncestor(bytes, false);
            return full == null || full.address == null
                    ? new Refused(
                            Outcome.ERROR,
                            "the relay has no memory to spare for this; ask for less, or try again later")
                    : new Refused(
                            Outcome.RATE_LIMITED,
                            "your address holds its share of the relay's memory; close some requests, or ask for less");
        }

        private Account child() {
            return new Account(this, limit, MAX_HEADROOM_SIXTEENTHS);
        }

        private @Nullable Account firstFullAncestor(long extraBytes, boolean withShared) {
            for (Account holder = this; holder.parent != null; holder = holder.parent) {
                Account ancestor = holder.parent;
                int doublings = Long.SIZE
                        - Long.numberOfLeadingZeros(
                                Math.max(holder.size(withShared) + extraBytes - 1, 0) >> SMALL_BITS);
                long headroom = ancestor.limit / 16 * Math.min(doublings, holder.maxHeadroomSixteenths);
                if (ancestor.size(withShared) + extraBytes > ancestor.limit - headroom) {
                    return ancestor;
                }
            }
            return null;
        }

        private long size(boolean withShared) {
            return usedBytes.get() + (withShared ? sharedBytes.get() : 0);
        }
    }

    /** Bytes charged to an account for one purpose, until this is closed. After that, resizing has no effect. */
    public static final class Reservation implements AutoCloseable {
        private final Account account;
        private long bytes;
        private boolean closed;

        private Reservation(Account account) {
            this.account = account;
        }

        /** Throws {@link Refused} if the bytes do not fit. */
        public void grow(long extraBytes) {
            if (!tryGrow(extraBytes)) {
                throw account.refusal(extraBytes);
            }
        }

        public synchronized boolean tryGrow(long extraBytes) {
            return tryResize(bytes + extraBytes);
        }

        public synchronized void shrink(long releasedBytes) {
            resize(bytes - releasedBytes);
        }

        /**
         * Shrinking always succeeds. Growth is counted before it is checked, so two threads cannot take the same bytes.
         */
        public synchronized boolean tryResize(long size) {
            long before = bytes;
            resize(size);
            if (bytes > before && !account.hasRoom(0)) {
                resize(before);
                return false;
            }
            return true;
        }

        /** Resizes without checking the limit, for bytes that are allocated already. */
        public synchronized void resize(long size) {
            if (!closed && size != bytes) {
                account.adjust(size - bytes);
                bytes = size;
            }
        }

        @Override
        public synchronized void close() {
            resize(0);
            closed = true;
        }
    }

    /** Bytes that count against the budget once, for as long as anyone holds them. */
    public final class Shared {
        private final int bytes;
        private final AtomicInteger holders = new AtomicInteger();

        private Shared(int bytes) {
            this.bytes = bytes;
        }

        public int bytes() {
            return bytes;
        }

        public void retain() {
            if (holders.getAndIncrement() == 0) {
                root.adjust(bytes);
            }
        }

        public void release() {
            if (holders.decrementAndGet() == 0) {
                root.adjust(-bytes);
            }
        }
    }
}
