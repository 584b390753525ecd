"""From any workbook or CSV file to typed rows. It knows no auction. Start with `source`."""
