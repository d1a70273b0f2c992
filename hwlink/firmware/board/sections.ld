/* The layout of a Cortex-M image, after a MEMORY command that declares FLASH and RAM. */
SECTIONS
{
    .text : {
        image_start = .;
        KEEP(*(.vectors))
        . = 0x100; /* the rest of the vector table stays empty */
        *(.text .text.*)
        *(.rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH =0

    /* The stack gets all that is left, below the variables: an overflow then faults and corrupts nothing. */
    .stack (NOLOAD) : {
        . += (LENGTH(RAM) - SIZEOF(.data) - SIZEOF(.bss) - 8) & ~7;
        stack_top = .;
    } > RAM

    .data : {
        data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_in_flash = LOADADDR(.data);
    image_end = data_in_flash + SIZEOF(.data);

    .bss (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM

    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
