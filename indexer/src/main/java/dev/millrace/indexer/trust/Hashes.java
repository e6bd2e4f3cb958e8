package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.security.SecureRandom;

/**
 * Stands for a key or an id by 64 bits that are never 0. A prefix would not do: a key that shares 64 bits with one of many
 * trusted keys can be searched for. These depend on a secret of the process, and so are never stored.
 */
@Internal
public final class Hashes {
    public static final int KEY_BYTES = 32;

    private static final long SECRET = new SecureRandom().nextLong();
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private Hashes() {}

    public static long of(String hex) {
        return of(Hex.decode(hex), 0);
    }

    public static long of(byte[] bytes, int offset) {
        long hash = SECRET;
        for (int at = offset; at < offset + KEY_BYTES; at += Long.BYTES) {
            hash = mix(hash ^ (long) LONGS.get(bytes, at));
        }
        return hash | 1;
    }

    /** Of two numbers, in this order. */
    static long of(long first, long second) {
        return mix(mix(first ^ SECRET) + second) | 1;
    }

    /** SplitMix64's finalizer. */
    private static long mix(long bits) {
        long mixed = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
        mixed = (mixed ^ (mixed >>> 27)) * 0x94d049bb133111ebL;
        return mixed ^ (mixed >>> 31);
    }
}
