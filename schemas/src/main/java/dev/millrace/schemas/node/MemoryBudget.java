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
 * The part of the heap that subscriptions, reads, pages, reconciliations and passes may hold together. Each connection,
 * request and pass has an {@link Account}, most of them within their address's, which may hold half of the budget.
 *
 * <p>The more an account holds, the more it must leave free: nothing up to 64 KiB, and another sixteenth for each
 * doubling, up to a half. So whoever asks for much is refused first, and room stays for those who ask for little. The
 * same rule holds among the connections of one address. Safe on any thread.
 */
@Internal
public final class MemoryBudget {
    private static final MemoryBudget OF_PROCESS =
            new MemoryBudget(Runtime.getRuntime().maxMemory() / 4);
    private static final int SMALL_BITS = 16;
    private static final int MOST_SIXTEENTHS = 8;
    private static final int PEERS_SIXTEENTHS = 2;

    private final Account all;
    private final Account peers;
    /** Guarded by this. Each address's account holds its key, so an address is forgotten with its last connection. */
    private final Map<Object, WeakReference<Account>> addresses = new WeakHashMap<>();

    public MemoryBudget(long bytes) {
        all = new Account(null, bytes, MOST_SIXTEENTHS);
        peers = new Account(all, bytes / 2, PEERS_SIXTEENTHS);
    }

    /** A quarter of the heap. The rest is for the broker, the pipeline and the index, which have bounds of their own. */
    public static MemoryBudget ofProcess() {
        return OF_PROCESS;
    }

    public long limit() {
        return all.limit;
    }

    public long used() {
        return all.held.get();
    }

    /** For a client whose address is exempt from limits. */
    public Account open() {
        return all.child();
    }

    public synchronized Account open(Object address) {
        WeakReference<Account> known = addresses.get(address);
        Account account = known == null ? null : known.get();
        if (account == null) {
            account = new Account(all, all.limit / 2, MOST_SIXTEENTHS);
            account.address = address;
            addresses.remove(address);
            addresses.put(address, new WeakReference<>(account));
        }
        return account.child();
    }

    /** Peers have half of the budget together, and may go where large clients may not. */
    public Account openForPeer() {
        return peers.child();
    }

    /** For bytes that many accounts hold at once, such as a live event. */
    public Shared share(int bytes) {
        return new Shared(bytes);
    }

    /** What one holder has. It needs no closing: each reservation is given back by itself. */
    public final class Account {
        private final @Nullable Account parent;
        private final long limit;
        private final int mostSixteenths;
        private final AtomicLong held = new AtomicLong();
        private final AtomicLong shared = new AtomicLong();

        /** Of an address's account. It keeps the entry in the budget's weak map. */
        private @Nullable Object address;

        private Account(@Nullable Account parent, long limit, int mostSixteenths) {
            this.parent = parent;
            this.limit = limit;
            this.mostSixteenths = mostSixteenths;
        }

        /** Throws {@link Refused} if there is no room. */
        public Reservation reserve(long bytes) {
            Reservation reservation = new Reservation(this);
            reservation.grow(bytes);
            return reservation;
        }

        /** The same object for all the accounts of one address. An exempt client stands for itself. */
        public Object owner() {
            return parent == null || parent.parent == null ? this : parent;
        }

        public boolean isOfPeer() {
            return peers.equals(parent);
        }

        public boolean hasRoom(long bytes) {
            return fullAbove(bytes, false) == null;
        }

        /** Whether it holds too much if it is made to answer for all of the shared bytes that it keeps alive. */
        public boolean isOverShare() {
            return fullAbove(0, true) != null;
        }

        /** Counts bytes in or out whether or not they fit, for a holder that asks {@link #hasRoom} and holds back. */
        public void adjust(long bytes) {
            for (Account account = this; account != null; account = account.parent) {
                account.held.addAndGet(bytes);
            }
        }

        /** Counts shared bytes in or out. The budget itself counts them once, through {@link Shared}. */
        public void adjustShared(long bytes) {
            for (Account account = this; account.parent != null; account = account.parent) {
                account.shared.addAndGet(bytes);
            }
        }

        /** What to tell a client for whom this many more bytes do not fit. */
        public Refused refusal(long bytes) {
            Account full = fullAbove(bytes, false);
            return full == null || full.address == null
                    ? new Refused(
                            Outcome.ERROR,
                            "the relay has no memory to spare for this; ask for less, or try again later")
                    : new Refused(
                            Outcome.RATE_LIMITED,
                            "your address holds its share of the relay's memory; close some requests, or ask for less");
        }

        private Account child() {
            return new Account(this, limit, MOST_SIXTEENTHS);
        }

        private @Nullable Account fullAbove(long more, boolean withShared) {
            for (Account holder = this; holder.parent != null; holder = holder.parent) {
                Account above = holder.parent;
                int doublings = Long.SIZE
                        - Long.numberOfLeadingZeros(Math.max(holder.size(withShared) + more - 1, 0) >> SMALL_BITS);
                long left = above.limit / 16 * Math.min(doublings, holder.mostSixteenths);
                if (above.size(withShared) + more > above.limit - left) {
                    return above;
                }
            }
            return null;
        }

        private long size(boolean withShared) {
            return held.get() + (withShared ? shared.get() : 0);
        }
    }

    /** Bytes that an account holds for one purpose, until this is closed. After that, resizing holds nothing. */
    public static final class Reservation implements AutoCloseable {
        private final Account account;
        private long bytes;
        private boolean closed;

        private Reservation(Account account) {
            this.account = account;
        }

        /** Throws {@link Refused} if there is no room. */
        public void grow(long more) {
            if (!tryGrow(more)) {
                throw account.refusal(more);
            }
        }

        public synchronized boolean tryGrow(long more) {
            return tryResize(bytes + more);
        }

        public synchronized void shrink(long less) {
            resize(bytes - less);
        }

        /** Shrinking always succeeds. Growth is counted before it is checked, so that two cannot take the same room. */
        public synchronized boolean tryResize(long size) {
            long before = bytes;
            resize(size);
            if (bytes > before && !account.hasRoom(0)) {
                resize(before);
                return false;
            }
            return true;
        }

        /** For bytes that are there already, whether or not they fit. */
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
                all.adjust(bytes);
            }
        }

        public void release() {
            if (holders.decrementAndGet() == 0) {
                all.adjust(-bytes);
            }
        }
    }
}
