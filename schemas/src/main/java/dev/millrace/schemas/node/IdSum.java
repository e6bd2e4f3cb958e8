package dev.millrace.schemas.node;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * A sum of ids as NIP-77 defines it: 256-bit little-endian numbers, added modulo 2<sup>256</sup>. One thread owns it.
 */
public final class IdSum {
    /** How many longs a sum takes in a table. */
    public static final int WORDS = 4;

    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private final long[] words = new long[WORDS];
    private final long[] operand = new long[WORDS];

    public void add(byte[] id) {
        add(toWords(id), 0);
    }

    public void subtract(byte[] id) {
        subtract(toWords(id), 0);
    }

    /** Adds a sum that {@link #store} put in a table. */
    public void add(long[] table, int row) {
        addWithCarry(table, row, 0, 0);
    }

    public void subtract(long[] table, int row) {
        addWithCarry(table, row, -1, 1); // Two's complement: invert, and add one.
    }

    public void store(long[] table, int row) {
        System.arraycopy(words, 0, table, row * WORDS, WORDS);
    }

    public byte[] toBytes() {
        byte[] bytes = new byte[WORDS * Long.BYTES];
        for (int i = 0; i < WORDS; i++) {
            LONGS.set(bytes, i * Long.BYTES, words[i]);
        }
        return bytes;
    }

    private long[] toWords(byte[] id) {
        for (int i = 0; i < WORDS; i++) {
            operand[i] = (long) LONGS.get(id, i * Long.BYTES);
        }
        return operand;
    }

    private void addWithCarry(long[] table, int row, long inversion, long firstCarry) {
        long carry = firstCarry;
        for (int i = 0; i < WORDS; i++) {
            long left = words[i];
            long right = table[row * WORDS + i] ^ inversion;
            words[i] = left + right + carry;
            carry = ((left & right) | ((left | right) & ~words[i])) >>> 63;
        }
    }
}
